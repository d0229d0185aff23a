-- One row for each wanted case, with its evidence, and the member's window beside the rest of the floor's.

with windows as materialized (
    select * from {{ ref('case_windows') }} semi join {{ ref('wanted_cases') }} using (case_id)
),

bounds as (
    select min(first_date) as first_date, max(last_date) as last_date from windows
),

daily as materialized (
    select
        trade_date,
        member_id,
        count(*) as snapshots,
        count(elapsed_ns) as submitted,
        count(*) filter (is_abandoned) as abandoned,
        count(*) filter (is_slow) as slow,
        count(doomed_because) as doomed,
        count(*) filter (doomed_because is null and followed_up_at is not null) as followed_up,
        sum(elapsed_ns) as total_ns
    from {{ ref('snapshot_results') }}
    inner join bounds on trade_date between first_date and last_date
    group by trade_date, member_id
),

floor_days as (
    select
        trade_date,
        sum(snapshots) as snapshots,
        sum(submitted) as submitted,
        sum(abandoned) as abandoned,
        sum(slow) as slow,
        sum(total_ns) as total_ns
    from daily
    group by trade_date
),

own as (
    select
        case_id,
        sum(snapshots) as snapshots,
        sum(submitted) as submitted,
        sum(abandoned) as abandoned,
        sum(slow) as slow,
        sum(doomed) as doomed,
        sum(followed_up) as followed_up,
        sum(total_ns) as total_ns
    from windows
    inner join daily on windows.member_id = daily.member_id and trade_date between first_date and last_date
    group by case_id
),

missing as (
    select case_id, sum(missing_snapshots) as snapshots
    from windows
    inner join {{ ref('member_days') }}
        on windows.member_id = member_days.member_id and trade_date between first_date and last_date
    group by case_id
),

everyone as (
    select
        case_id,
        sum(snapshots) as snapshots,
        sum(submitted) as submitted,
        sum(abandoned) as abandoned,
        sum(slow) as slow,
        sum(total_ns) as total_ns
    from windows
    inner join floor_days on trade_date between first_date and last_date
    group by case_id
),

listed as (
    select case_id, to_json(flatten(list(evidence::json[] order by check_id))) as evidence from {{ ref('alerts') }}
    semi join {{ ref('shown_cases') }} using (case_id)
    group by case_id
),

vanished as (
    select case_id, arg_max(evidence, seq) as evidence from {{ ref('case_events') }}
    semi join {{ ref('shown_cases') }} using (case_id)
    where not is_raised
    group by case_id
)

select
    shown_cases.*,
    windows.window_days,
    windows.first_date as window_from,
    (select min(days.trade_date) from {{ ref('days') }}) as records_from,
    if(reviews.outcome is null, reviews.due_on, null) as review_due_on,
    if(reviews.outcome = 'withdrawn', reviews.reason, null) as withdrawn_by,
    coalesce(listed.evidence, vanished.evidence) as evidence,
    coalesce(own.snapshots, 0) as own_snapshots,
    coalesce(own.submitted, 0) as own_submitted,
    coalesce(own.abandoned, 0) as own_abandoned,
    coalesce(own.slow, 0) as own_slow,
    coalesce(own.doomed, 0) as own_doomed,
    coalesce(own.followed_up, 0) as own_followed_up,
    coalesce(own.total_ns, 0) as own_total_ns,
    coalesce(missing.snapshots, 0) as own_missing,
    coalesce(everyone.snapshots, 0) as floor_snapshots,
    coalesce(everyone.submitted, 0) as floor_submitted,
    coalesce(everyone.abandoned, 0) as floor_abandoned,
    coalesce(everyone.slow, 0) as floor_slow,
    coalesce(everyone.total_ns, 0) as floor_total_ns,
    shown_cases.trade_date in (select days.trade_date from {{ ref('days') }}) as has_day
from {{ ref('shown_cases') }}
left join (select case_id, outcome, due_on, reason from {{ ref('case_reviews') }}) as reviews using (case_id)
inner join windows using (case_id)
left join listed using (case_id)
left join vanished using (case_id)
left join own using (case_id)
left join missing using (case_id)
left join everyone using (case_id)
order by case_id
