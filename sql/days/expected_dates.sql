-- One row for each date that a run expected. Before format 3, a run noted only a date that it missed.

select trade_date, trade_date <= expected_on as was_due from {{ ref('expectations') }}
union
select missing_date as trade_date, missing_date <= finished_at::date as was_due from {{ ref('runs') }}
where missing_date is not null
