-- Each command that changes the home ends with one entry.

insert into runs by name
select
    run,
    written_at as finished_at,
    system_user,
    hash as head,
    coalesce(body ->> 'release', 'format 1') as release,
    unnest(from_json(body, '{"command": "varchar", "new_alerts": "int", "missing_date": "date"}'))
from journal
where seq > $after_seq and entry_type = 'run';
