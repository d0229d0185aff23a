-- Each date has one entry, from the first run that expected it.

insert into expectations by name
select seq, run, unnest(from_json(body, '{"trade_date": "date", "expected_on": "date"}'))
from journal
where seq > $after_seq and entry_type = 'expectation';
