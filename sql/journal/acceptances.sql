-- Each `close day` has one entry, which lists the gaps that it accepts.

insert into acceptances by name
select
    seq,
    run,
    body ->> 'by' as accepted_by,
    body ->> 'reason' as reason,
    unnest(from_json(body -> 'gaps', '[{"trade_date": "date", "gap_id": "varchar"}]'), max_depth := 2)
from journal
where seq > $after_seq and entry_type = 'acceptance';
