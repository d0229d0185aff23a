-- One row for each date in scope and check, with what it tested and found.

with found as (
    select trade_date, check_id, count(*) as instances
    from {{ ref('instances') }}
    where {{ in_scope('trade_date') }}
    group by trade_date, check_id
),

controls as (
    select trade_date, check_id, sum(instances)::bigint as failures from {{ ref('control_failures') }}
    where {{ in_scope('trade_date') }}
    group by trade_date, check_id
)

select coverage.*, coalesce(found.instances, 0) as instances, coalesce(failures, 0) as failures
from {{ ref('shown_coverage') }} as coverage
left join found using (trade_date, check_id)
left join controls using (trade_date, check_id)
where {{ in_scope('trade_date') }}
order by status <> 'could not run', status <> 'ran in part', check_id
