-- The instances of cases: as an alert lists them, as they stand now, and as staff saw them.

create or replace temp macro instances_in(evidence) as from_json(evidence, '[{
    "check_id": "varchar", "trade_date": "date", "record_kind": "varchar", "record_id": "varchar",
    "figures": "json", "record_digest": "varchar", "record_key": "bigint"
}]');

create or replace temp macro as_evidence(instance) as struct_pack(
    check_id := instance.check_id,
    trade_date := instance.trade_date,
    record_kind := instance.record_kind,
    record_id := instance.record_id,
    figures := instance.figures,
    record_digest := instance.record_digest,
    record_key := instance.record_key
);

create or replace temp macro digest_of(seen) as
md5(array_to_string([concat_ws(' ', s.check_id, s.figures, s.record_digest) for s in seen], ' '));

-- The last decision on each case, unless it reopened the case.
create or replace temp view standing_decisions as
select * from decisions
where seq in (select max(made.seq) from decisions as made group by made.case_id) and decision <> 'reopen';

-- How each alert of a decided case stood against its rule at the time.
create or replace temp view decided_alerts as
select
    case_id,
    unnest(from_json(alerts, '[{
        "check_id": "varchar", "window_instances": "bigint", "window_snapshots": "bigint",
        "rulebook_version": "varchar", "meets_rule": "boolean"
    }]'), max_depth := 2)
from standing_decisions;

-- A decision owns the instances that staff saw. None is dated after its case.
create or replace temp macro owned_since(first_date) as table
    select
        case_id,
        date_of(case_id) as case_date,
        member_of(case_id) as member_id,
        unnest(instances_in(evidence), max_depth := 2)
    from standing_decisions
    where date_of(case_id) >= first_date;

-- What the alerts of the cases in `wanted` list. `is_live` is false for an owned instance that is no longer found.
create or replace temp macro listed_in(wanted) as table
    with listed as (
        select case_id, member_id, unnest(instances_in(evidence), max_depth := 2)
        from alerts
        semi join query_table(wanted) as wanted using (case_id)
    )

    select listed.*, instances.record_key is not null as is_live, as_evidence(instances) as live
    from listed
    left join instances using (check_id, member_id, trade_date, record_kind, record_id);

-- A worklist carries this, so that a decision applies only to the case as the reviewer saw it.
create or replace temp macro case_version(evidence_digest, decisions) as
'v' || decisions || '-' || coalesce(evidence_digest[:16], 'none');
