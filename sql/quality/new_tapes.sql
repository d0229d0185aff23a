-- One row for each tape of this run, with the Snapshots that were tested on its dates and those that did not match.
-- only_if: tapes

with tested as (
    select trade_date, evaluated from {{ ref('coverage') }} where check_id = 'market_mismatch'
),

mismatched as (
    select trade_date from {{ ref('instances') }} where check_id = 'market_mismatch'
)

select
    load_id, file, rows_read, rows_loaded, trade_dates,
    (select coalesce(sum(evaluated), 0) from tested where list_contains(trade_dates, trade_date)) as tested,
    (select count(*) from tested where list_contains(trade_dates, trade_date)) as dates_with_records,
    (select count(*) from mismatched where list_contains(trade_dates, trade_date)) as mismatched,
    (select count(distinct exchange) from {{ ref('quotes') }} where tape_id = load_id and tape_id >= $first_seq)
        as exchanges
from {{ ref('loads') }}
where run = $run and kind = 'quotes' and load_id in (select tapes.tape_id from {{ ref('tapes') }})
order by load_id
