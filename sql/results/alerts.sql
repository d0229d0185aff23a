-- Raises the alerts of the dates in scope. A repeated check looks back, so its alerts are redone from the first such
-- date on.

create or replace temp table replaced_alerts as
select alerts.* from alerts
left join checks using (check_id)
where in_scope(trade_date) or (checks.is_repeated and trade_date >= getvariable('scope_from'));

delete from alerts using replaced_alerts as replaced
where
    alerts.trade_date = replaced.trade_date
    and alerts.check_id = replaced.check_id
    and alerts.member_id = replaced.member_id;

set variable earliest_window = getvariable('scope_from') - (select max(window_days)::int from rulebook_periods);

create or replace temp table repetitions as
with recursive instance_days as materialized (
    select check_id, member_id, trade_date, count(*) as instances
    from instances
    semi join (select check_id from checks where is_repeated) as repeated using (check_id)
    where trade_date > getvariable('earliest_window')
    group by check_id, member_id, trade_date
),

windows as materialized (
    select instance_days.*, trade_date - window_days::int as window_after, min_repeats, min_share, checks.share_of
    from instance_days
    inner join checks using (check_id)
    asof join rulebook_periods on instance_days.trade_date >= rulebook_periods.effective
    where trade_date >= getvariable('scope_from')
),

-- Totals for a window are differences of running totals.
running as materialized (
    select
        check_id,
        member_id,
        trade_date,
        sum(coalesce(instance_days.instances, 0)) over by_date as instances,
        sum(if(share_of = 'submitted', executed + rejected, snapshots)) over by_date as snapshots
    from member_days
    inner join (select distinct check_id, member_id, share_of from windows) as watched using (member_id)
    left join instance_days using (check_id, member_id, trade_date)
    where trade_date > getvariable('earliest_window')
    window by_date as (partition by check_id, member_id order by trade_date)
),

steps as materialized (
    select
        windows.*,
        row_number() over (partition by windows.check_id, windows.member_id order by windows.trade_date) as step,
        closing.instances - coalesce(opening.instances, 0) as window_instances,
        closing.snapshots - coalesce(opening.snapshots, 0) as window_snapshots,
        windows.share_of is null or window_instances >= windows.min_share * window_snapshots as meets_share
    from windows
    inner join running as closing using (check_id, member_id, trade_date)
    asof left join running as opening
        on
            windows.check_id = opening.check_id
            and windows.member_id = opening.member_id
            and windows.window_after >= opening.trade_date
),

listed_before as (
    select check_id, member_id, unnest(instance_dates) as trade_date from alerts
    where alerts.trade_date > getvariable('earliest_window')
),

-- Walks each member's dates, oldest first, carrying the instances that no alert lists yet.
walk as (
    select
        check_id,
        member_id,
        0::bigint as step,
        []::date[] as listed,
        coalesce(list(struct_pack(trade_date, instances)) filter (trade_date < getvariable('scope_from')), [])
            as unlisted
    from instance_days
    anti join listed_before using (check_id, member_id, trade_date)
    group by check_id, member_id

    union all

    select
        check_id,
        member_id,
        step,
        if(is_raised, [day.trade_date for day in due], []) as listed,
        if(is_raised, [day for day in pending if day.trade_date <= window_after], pending) as unlisted
    from (
        select
            steps.*,
            list_append(walk.unlisted, struct_pack(trade_date := steps.trade_date, instances := steps.instances))
                as pending,
            [day for day in pending if day.trade_date > steps.window_after] as due,
            steps.meets_share and list_sum([day.instances for day in due]) >= steps.min_repeats as is_raised
        from walk
        inner join steps
            on walk.check_id = steps.check_id and walk.member_id = steps.member_id and walk.step + 1 = steps.step
    ) as stepped
)

select check_id, member_id, trade_date, window_instances, window_snapshots, listed
from walk
inner join steps using (check_id, member_id, step)
where listed <> [];

insert into alerts by name
with recent as (
    select * from instances where trade_date > getvariable('earliest_window')
),

listings as (
    select recent.*, trade_date as alert_date
    from recent
    semi join (select check_id from checks where not is_repeated) as single using (check_id)
    where in_scope(trade_date)
    union all by name
    select recent.*, listed.alert_date, listed.window_instances, listed.window_snapshots
    from recent
    inner join (
        select * exclude (trade_date, listed), trade_date as alert_date, unnest(listed) as trade_date from repetitions
    ) as listed using (check_id, member_id, trade_date)
),

grouped as (
    select
        alert_date as trade_date,
        check_id,
        member_id,
        kind,
        window_instances,
        window_snapshots,
        list_sort(list_distinct(list(listings.trade_date))) as instance_dates,
        list_sort(list_distinct(list(listings.trade_date || '/' || record_id))) as records,
        -- What a reviewer sees, and what the journal keeps of it.
        list_sort(list(struct_pack(
            check_id, trade_date := listings.trade_date, record_kind, record_id, figures, record_digest, record_key
        )) filter (kind = 'conduct')) as seen
    from listings
    inner join (select check_id, kind from checks) as kinds using (check_id)
    group by alert_date, check_id, member_id, kind, window_instances, window_snapshots
)

select
    grouped.* exclude (seen),
    rulebook_periods.version as rulebook_version,
    to_json(seen) as evidence,
    md5(array_to_string([concat_ws(' ', s.check_id, s.figures, s.record_digest) for s in seen], ' ')) as evidence_digest
from grouped
asof join rulebook_periods on grouped.trade_date >= rulebook_periods.effective;
