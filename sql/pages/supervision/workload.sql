-- One row for each reviewer, with their cases, and the days from when a case was raised to its first decision.

with raised as (
    select case_id, min(raised_at) as raised_at
    from (
        select case_id, finished_at as raised_at from {{ ref('case_events') }}
        inner join {{ ref('runs') }} using (run)
        where is_raised
        union all
        select case_id, recorded_at as raised_at from {{ ref('steps') }} where action = 'open'
    ) as beginnings
    group by case_id
),

first_decisions as (
    select reviewer, decision, greatest(date_diff('second', raised_at, decided_at), 0) / 86_400 as days
    from {{ ref('standing_decisions') }}
    inner join raised using (case_id)
    qualify row_number() over (partition by case_id order by seq) = 1
),

decided as (
    select
        reviewer,
        count(*) as decided,
        count(*) filter (decision = 'confirm') as confirmed,
        count(*) filter (decision = 'dismiss') as dismissed,
        round(median(days), 1) as median_days,
        round(max(days), 1) as most_days
    from first_decisions
    group by reviewer
),

assigned as (
    select
        coalesce(assignee, '') as reviewer,
        count(*) filter (status = 'open') as open_cases,
        count(*) filter (stage = 'asked') as waiting,
        count(*) filter (is_overdue) as overdue
    from {{ ref('listed_cases') }}
    where status = 'open' or is_overdue
    group by all
)

select reviewer, coalesce(columns(* exclude (reviewer, median_days, most_days)), 0), median_days, most_days
from assigned
full join decided using (reviewer)
order by reviewer = '', reviewer
