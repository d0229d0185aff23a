-- One row for each tape of this run, with the Snapshots that were tested on its dates and those that did not match.

with loaded as (
    select load_id, file, rows_read, rows_loaded, trade_dates from {{ ref('loads') }}
    where
        run = $run
        and kind = 'quotes'
        and load_id in (select tapes.tape_id from {{ ref('tapes') }})
),

on_its_dates as (
    select load_id, unnest(trade_dates) as trade_date from loaded
),

tested as (
    select load_id, sum(evaluated) as tested, count(*) as dates_with_records from on_its_dates
    inner join {{ ref('coverage') }} using (trade_date)
    where check_id = 'market_mismatch'
    group by load_id
),

mismatched as (
    select load_id, count(*) as mismatched from on_its_dates
    inner join {{ ref('instances') }} using (trade_date)
    where check_id = 'market_mismatch'
    group by load_id
),

venues as (
    select tape_id as load_id, count(distinct exchange) as exchanges from {{ ref('quotes') }}
    where tape_id >= $first_seq
    group by tape_id
)

select
    loaded.*,
    coalesce(tested.tested, 0) as tested,
    coalesce(tested.dates_with_records, 0) as dates_with_records,
    coalesce(mismatched.mismatched, 0) as mismatched,
    coalesce(venues.exchanges, 0) as exchanges
from loaded
left join tested using (load_id)
left join mismatched using (load_id)
left join venues using (load_id)
order by load_id
