-- One row for each check, with the fewest instances that ever made an alert of it.

select check_id, min(repeats_needed) as repeats_needed from {{ ref('check_periods') }}
group by check_id
