-- The cases in `wanted_cases` as a reviewer finds them: live evidence, place on the ladder, and the decisions so far.

with earlier as (
    select
        case_id,
        list(struct_pack(
            decision, reviewer, reason, saw_the_case, checks, finding, joined_in, is_referral
        ) order by seq) as history
    from decisions
    semi join wanted_cases using (case_id)
    group by case_id
),

counted as (
    select case_id, list(reference order by place) as counted
    from counted_entries(wanted_cases)
    group by case_id
),

live_instances as materialized (
    select * from listed_in(wanted_cases) where is_live
),

evidence as (
    select case_id, to_json(list(live order by live)) as evidence from live_instances group by case_id
),

-- Only format 1 let two cases list one instance.
rivals as (
    select live_instances.case_id, min(owned.case_id) as also_charged_in
    from live_instances
    inner join owned_since((select min(listed.trade_date) from live_instances as listed)) as owned
        using (check_id, trade_date, record_kind, record_id)
    where owned.case_id <> live_instances.case_id
    group by live_instances.case_id
),

standing as (
    select
        case_id,
        list(struct_pack(
            check_id,
            window_instances := alert_now.window_instances,
            window_snapshots := alert_now.window_snapshots,
            rulebook_version := coalesce(days.rulebook_version, alerts.rulebook_version),
            meets_rule
        ) order by check_id) as alerts
    from standing_of(wanted_cases) as alert_now
    inner join alerts using (case_id, check_id)
    left join days using (trade_date)
    where live_instances > 0
    group by case_id
)

select
    cases.*,
    case_stages.* exclude (case_id),
    case_version(cases.evidence_digest, cases.decisions) as version,
    evidence.evidence,
    rivals.also_charged_in,
    coalesce(standing.alerts, []) as alerts,
    fines.occurrence,
    fines.fine,
    referral_body_on(cases.trade_date) as referral_body,
    coalesce(counted.counted, []) as counted,
    coalesce(earlier.history, []) as history
from cases
semi join wanted_cases using (case_id)
inner join case_stages using (case_id)
left join evidence using (case_id)
left join rivals using (case_id)
left join standing using (case_id)
left join earlier using (case_id)
left join counted using (case_id)
left join fines on cases.case_id = fines.reference and fines.status <> 'prior'
