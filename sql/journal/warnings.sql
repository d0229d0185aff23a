-- What a run noticed about a file that it loaded all the same.

insert into warnings by name
select seq, run, body ->> 'file' as file, body ->> 'text' as text
from journal
where seq > $after_seq and entry_type = 'warning';
