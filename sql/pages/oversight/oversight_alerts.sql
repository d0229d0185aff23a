-- One row for each check with an alert in the period, with what became of its alerts. An alert of a case follows the
-- case, unless the confirmation left its check out.

with followed as (
    select
        alerts.check_id,
        len(alerts.records) as instances,
        case
            when alerts.kind = 'held' then 'held'
            when alert_reviews.outcome like 'case %' then 'case opened'
            when alerts.kind = 'control' then coalesce(alert_reviews.outcome, 'open')
            when not list_contains(current_decisions.checks, alerts.check_id) then 'dismissed'
            else cases.status
        end as outcome
    from {{ ref('alerts') }}
    left join {{ ref('cases') }} on alerts.case_id = cases.case_id
    left join {{ ref('current_decisions') }} on alerts.case_id = current_decisions.case_id
    left join {{ ref('alert_reviews') }}
        on
            alerts.trade_date = alert_reviews.trade_date
            and alerts.check_id = alert_reviews.subject
            and alerts.member_id = alert_reviews.member_id
    where alerts.trade_date between $first and $last
)

select
    check_id,
    count(*) filter (outcome <> 'held') as alerts,
    coalesce(sum(instances) filter (outcome <> 'held'), 0)::bigint as instances,
    count(*) filter (outcome = 'open') as waiting,
    count(*) filter (outcome in ('closed', 'explained')) as closed,
    count(*) filter (outcome = 'case opened') as opened,
    count(*) filter (outcome = 'dismissed') as dismissed,
    count(*) filter (outcome = 'cautioned') as cautioned,
    count(*) filter (outcome = 'confirmed') as confirmed,
    count(*) filter (outcome = 'held') as held
from followed
group by check_id
order by check_id
