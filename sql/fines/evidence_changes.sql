-- For each changed case that is decided: how its evidence now differs from what staff saw.

create or replace temp table changed_decided as
select case_id from standing_decisions semi join changed_cases using (case_id);

create or replace temp table decided_standing as select * from standing_of(changed_decided);

insert into unkept
select distinct 'evidence_changes' as table_name, date_of(case_id)::varchar as key from changed_cases
where case_id in (
    select changed_decided.case_id from changed_decided
    union
    select evidence_changes.case_id from evidence_changes
);

delete from evidence_changes where case_id in (select changed_cases.case_id from changed_cases);

insert into evidence_changes by name
with seen as materialized (
    select * from owned_since((select min(date_of(changed.case_id)) from changed_decided as changed))
    semi join changed_decided using (case_id)
),

compared as materialized (
    select seen.*, as_evidence(instances) as live
    from seen
    left join instances using (check_id, member_id, trade_date, record_kind, record_id)
),

-- A figure that only one release has is no change.
figures as (
    select *, figures ->> figure as was, live.figures ->> figure as is_now
    from (
        select *, unnest(list_intersect(json_keys(figures), json_keys(live.figures))) as figure
        from compared
        where figures::varchar <> live.figures::varchar
    ) as named
),

of_instances as (
    select case_id, check_id, trade_date, record_kind, record_id, 'gone' as change from compared
    where live.record_key is null
    union all by name
    select case_id, check_id, trade_date, record_kind, record_id, 'record' as change from compared
    where record_key <> live.record_key and record_digest <> live.record_digest
    union all by name
    select case_id, check_id, trade_date, record_kind, record_id, 'figure' as change, figure, was, is_now from figures
    where was is distinct from is_now and not coalesce(try_cast(was as double) = try_cast(is_now as double), false)
    union all by name
    select case_id, check_id, trade_date, record_kind, record_id, 'added' as change
    from listed_in(changed_decided)
    anti join seen using (case_id, check_id, trade_date, record_kind, record_id)
),

-- The instances are all there, but more Snapshots or a new rulebook leave them short of an alert.
of_rules as (
    select case_id, check_id, 'rule' as change
    from decided_standing
    left join decided_alerts as decided using (case_id, check_id)
    anti join of_instances using (case_id, check_id)
    where coalesce(decided.meets_rule, true) and not decided_standing.meets_rule
)

select *, date_of(case_id) as case_date
from (
    select * from of_instances
    union all by name
    select * from of_rules
) as changes;
