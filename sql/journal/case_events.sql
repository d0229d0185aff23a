-- A run lists the cases that it raised or withdrew in one entry.

insert into case_events by name
select
    seq,
    run,
    unnest(from_json(body -> 'events', '[{
        "case_id": "varchar", "is_raised": "boolean", "evidence": "json", "cause": "varchar", "change_seq": "int"
    }]'), max_depth := 2)
from journal
where seq > $after_seq and entry_type = 'cases';
