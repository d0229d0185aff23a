-- Each closing of rejects has one entry.

insert into closures by name
select seq, run, body ->> 'file' as file, body ->> 'by' as closed_by, body ->> 'reason' as reason
from journal
where seq > $after_seq and entry_type = 'closure';
