-- A run lists the dates whose status it changed in one entry.

insert into day_events by name
select seq, run, unnest(from_json(body -> 'events', '[{"trade_date": "date", "status": "varchar"}]'), max_depth := 2)
from journal
where seq > $after_seq and entry_type = 'days';
