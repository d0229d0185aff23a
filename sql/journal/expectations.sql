-- A run that expects a date which was not yet owed has one entry.

insert into expectations by name
select seq, run, unnest(from_json(body, '{"trade_date": "date", "expected_on": "date"}'))
from journal
where seq > $after_seq and entry_type = 'expectation';
