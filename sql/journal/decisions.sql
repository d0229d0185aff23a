-- Each staff decision has one entry.

insert into decisions by name
select
    seq,
    run,
    written_at as decided_at,
    system_user,
    unnest(from_json(body, '{
        "case_id": "varchar", "decision": "varchar", "reviewer": "varchar", "reason": "varchar",
        "evidence_digest": "varchar", "evidence": "json", "occurrence": "int", "fine": "decimal(14, 2)",
        "counted": ["varchar"], "load_id": "int", "line": "bigint", "saw_the_case": "boolean", "alerts": "json",
        "checks": ["varchar"], "finding": "varchar", "joined_in": "int", "is_referral": "boolean",
        "approved_by": "varchar", "decided_on": "date", "batch": "int"
    }'))
from journal
where seq > $after_seq and entry_type = 'decision';
