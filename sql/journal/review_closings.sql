-- Closing, reopening or withdrawing any number of control alerts and listings has one entry.

insert into review_closings by name
select
    seq,
    run,
    unnest(from_json(body, '{
        "closed_on": "date", "closed_by": "varchar", "reason": "varchar", "case_id": "varchar", "step_seq": "int",
        "change_seq": "int"
    }')),
    unnest(from_json(body -> 'reviews', '[{
        "kind": "varchar", "trade_date": "date", "subject": "varchar", "member_id": "varchar", "records": ["varchar"],
        "raised_on": "date", "due_on": "date", "effect": "varchar"
    }]'), max_depth := 2)
from journal
where seq > $after_seq and entry_type = 'reviewed';
