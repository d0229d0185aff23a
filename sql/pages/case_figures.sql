-- Each wanted case with its evidence, and the member's window beside the rest of the floor's.

with windows as (
    select case_id, member_id, trade_date - window_days + 1 as first_date, trade_date as last_date
    from wanted_cases
    asof join rulebook_periods on wanted_cases.trade_date >= rulebook_periods.effective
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
    from snapshot_results
    inner join bounds on trade_date between first_date and last_date
    group by trade_date, member_id
),

own as (
    select case_id, sum(columns(daily.* exclude (trade_date, member_id))) as "own_\0"
    from windows
    inner join daily on windows.member_id = daily.member_id and trade_date between first_date and last_date
    group by case_id
),

everyone as (
    select case_id, sum(columns(floor_days.* exclude (trade_date))) as "floor_\0"
    from windows
    inner join (
        select trade_date, sum(columns(* exclude (trade_date, member_id))) from daily group by trade_date
    ) as floor_days on trade_date between first_date and last_date
    group by case_id
),

doubts as (
    select
        case_id,
        sum(day_versions.rejects) as rejects,
        count(*) filter (lacks_a_kind(days)) as days_lacking_kinds
    from windows
    inner join day_versions on day_versions.trade_date between first_date and last_date
    inner join days on day_versions.trade_date = days.trade_date
    group by case_id
),

held as (
    select case_id, to_json(flatten(list(evidence::json[] order by check_id))) as evidence from alerts
    semi join wanted_cases using (case_id)
    group by case_id
),

vanished as (
    select case_id, arg_max(evidence, seq) as evidence from case_events
    semi join wanted_cases using (case_id)
    where not is_raised
    group by case_id
)

select
    wanted_cases.*,
    coalesce(held.evidence, vanished.evidence) as evidence,
    coalesce(columns('^(own|floor)_'), 0),
    doubts.rejects,
    doubts.days_lacking_kinds,
    wanted_cases.trade_date in (select days.trade_date from days) as has_day
from wanted_cases
left join held using (case_id)
left join vanished using (case_id)
left join own using (case_id)
left join everyone using (case_id)
left join doubts using (case_id)
order by case_id
