-- One row for each wanted case, with its alerts and evidence, and the member's window beside the rest of the floor's.

with windows as materialized (
    select * from {{ ref('case_windows') }} semi join {{ ref('wanted_cases') }} using (case_id)
),

bounds as (
    select min(first_date) as first_date, max(last_date) as last_date from windows
),

-- A row without a member is of the whole floor.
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
    group by grouping sets ((trade_date, member_id), (trade_date))
),

own as (
    select case_id, sum(columns(daily.* exclude (trade_date, member_id))) as "own_\0"
    from windows
    inner join daily on windows.member_id = daily.member_id and trade_date between first_date and last_date
    group by case_id
),

everyone as (
    select case_id, sum(columns(daily.* exclude (trade_date, member_id))) as "floor_\0"
    from windows
    inner join daily on daily.member_id is null and trade_date between first_date and last_date
    group by case_id
),

missing as (
    select case_id, sum(missing_snapshots) as own_missing
    from windows
    inner join {{ ref('member_days') }}
        on windows.member_id = member_days.member_id and trade_date between first_date and last_date
    group by case_id
),

listed as (
    select
        case_id,
        list_sort(list(struct_pack(
            check_id, instances := len(records), window_instances, window_snapshots, rulebook_version
        ))) as case_alerts,
        to_json(flatten(list(evidence::json[] order by check_id))) as evidence
    from {{ ref('alerts') }}
    semi join windows using (case_id)
    group by case_id
),

vanished as (
    select case_id, arg_max(evidence, seq) as evidence from {{ ref('case_events') }}
    semi join windows using (case_id)
    where not is_raised
    group by case_id
)

select
    listed_cases.*,
    windows.window_days,
    windows.first_date as window_from,
    earliest_record.*,
    if(reviews.outcome is null, reviews.due_on, null) as review_due_on,
    if(reviews.outcome = 'withdrawn', reviews.reason, null) as withdrawn_by,
    coalesce(listed.case_alerts, []) as case_alerts,
    coalesce(listed.evidence, vanished.evidence) as evidence,
    coalesce(columns('^(own|floor)_'), 0),
    listed_cases.trade_date in (select days.trade_date from {{ ref('days') }}) as has_day
from {{ ref('listed_cases') }}
left join (select case_id, outcome, due_on, reason from {{ ref('case_reviews') }}) as reviews using (case_id)
inner join windows using (case_id)
left join listed using (case_id)
left join vanished using (case_id)
left join own using (case_id)
left join missing using (case_id)
left join everyone using (case_id)
cross join {{ ref('earliest_record') }}
order by case_id
