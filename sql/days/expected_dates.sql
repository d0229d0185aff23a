-- One row for each date that a run expected. Before format 3, a run noted only a date that it missed.

with expected as (
    select trade_date, trade_date <= expected_on as was_due from {{ ref('expectations') }}
    union
    select missing_date as trade_date, missing_date <= finished_at::date as was_due from {{ past('runs') }}
    where missing_date is not null
)

-- A date that a clock which was ahead took for past is not owed before its time.
select expected.* from expected
cross join (select arg_max(expected_on, seq) as today from {{ ref('expectations') }}) as latest
where not was_due or coalesce(trade_date <= today, true)
