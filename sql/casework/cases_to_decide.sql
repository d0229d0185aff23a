-- The rows of case_states, with the live evidence and the decisions so far: all that a decision looks at.

with earlier as (
    select
        case_id,
        list(struct_pack(
            decision, reviewer, reason, saw_the_case, checks, finding, joined_in, is_referral
        ) order by seq) filter (undone_by is null) as history,
        list(struct_pack(decision, reviewer, reason)) filter (undone_by is not null) as undone
    from {{ ref('decisions') }}
    left join {{ ref('undone_events') }} using (seq)
    semi join {{ ref('wanted_cases') }} using (case_id)
    group by case_id
),

live_instances as materialized (
    select * from {{ ref('listed_instances', chosen_cases='wanted_cases') }} where is_live
),

evidence as (
    select case_id, to_json(list(live order by live)) as evidence from live_instances group by case_id
),

seen as (
    select case_id, unnest(instances_in(evidence), max_depth := 2)
    from {{ ref('current_decisions') }}
    where date_of(case_id) >= (select min(listed.trade_date) from live_instances as listed)
),

-- Two cases can list one instance only on dates that an early release judged.
rivals as (
    select live_instances.case_id, min(seen.case_id) as also_charged_in
    from live_instances
    inner join seen using (check_id, trade_date, record_kind, record_id)
    where seen.case_id <> live_instances.case_id
    group by live_instances.case_id
),

-- Staff decide an open case on the window that its page shows, and look at a decided one again on the window of today.
tested as (
    select
        case_id,
        list(struct_pack(
            check_id,
            window_instances := if(status = 'open', alerts.window_instances, alert_now.window_instances),
            window_snapshots := if(status = 'open', alerts.window_snapshots, alert_now.window_snapshots),
            window_days := if(status = 'open', alerts.window_days, alert_now.window_days),
            rulebook_version := coalesce(days.rulebook_version, alerts.rulebook_version),
            meets_rule
        ) order by check_id) as alerts
    from {{ ref('alert_tests', chosen_cases='wanted_cases') }} as alert_now
    inner join {{ ref('alerts') }} using (case_id, check_id)
    inner join (select case_id, status from {{ ref('cases') }}) as statuses using (case_id)
    left join {{ ref('days') }} using (trade_date)
    where live_instances > 0
    group by case_id
)

select
    case_states.*,
    evidence.evidence,
    rivals.also_charged_in,
    same.reference as in_history_as,
    coalesce(tested.alerts, []) as alerts,
    coalesce(earlier.history, []) as history,
    coalesce(earlier.undone, []) as undone
from {{ ref('case_states') }}
left join evidence using (case_id)
left join rivals using (case_id)
left join {{ ref('cases_in_history') }} as same using (case_id)
left join tested using (case_id)
left join earlier using (case_id)
