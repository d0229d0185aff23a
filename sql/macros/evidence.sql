-- The instances of a case, as its alerts and its decisions hold them in JSON.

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

-- json() spells each number in one way: a check writes 2500.0000, and a decision keeps it as 2500.0.
create or replace temp macro digest_of(seen) as
md5(array_to_string([concat_ws(' ', s.check_id, json(s.figures), s.record_digest) for s in seen], ' '));

-- Names the state of a case. A worklist carries it, so that a decision applies only to the case as the reviewer saw it.
create or replace temp macro case_version(evidence_digest, decisions) as
'v' || decisions || '-' || coalesce(evidence_digest[:16], 'none');
