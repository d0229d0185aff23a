-- Each run, review, retraction and rebuild ends with one entry.

insert into runs by name
select
    run,
    written_at as finished_at,
    system_user,
    hash as head,
    unnest(from_json(body, '{"command": "varchar", "logic": "varchar", "new_alerts": "int", "missing_date": "date"}'))
from journal
where seq > getvariable('projected_seq') and entry_type = 'run';
