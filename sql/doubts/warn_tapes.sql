-- The tapes of this run, with the Snapshots that were tested on their dates and those that did not match.

with new_tapes as (
    select load_id, file, rows_read, rows_loaded, trade_dates from loads
    where
        run = getvariable('run')
        and kind = 'quotes'
        and load_id in (select tapes.tape_id from tapes)
),

on_its_dates as (
    select load_id, unnest(trade_dates) as trade_date from new_tapes
),

tested as (
    select load_id, sum(evaluated) as tested, count(*) as dates_with_records from on_its_dates
    inner join coverage using (trade_date)
    where check_id = 'market_mismatch'
    group by load_id
),

mismatched as (
    select load_id, count(*) as mismatched from on_its_dates
    inner join instances using (trade_date)
    where check_id = 'market_mismatch'
    group by load_id
),

venues as (
    select tape_id as load_id, count(distinct exchange) as exchanges from quotes
    where tape_id >= getvariable('first_seq')
    group by tape_id
)

select
    new_tapes.*,
    coalesce(tested.tested, 0) as tested,
    coalesce(tested.dates_with_records, 0) as dates_with_records,
    coalesce(mismatched.mismatched, 0) as mismatched,
    coalesce(venues.exchanges, 0) as exchanges
from new_tapes
left join tested using (load_id)
left join mismatched using (load_id)
left join venues using (load_id)
order by load_id
