-- Each step of casework has one entry.

insert into steps by name
select * rename (archived as sha256)
from (
    select
        seq,
        run,
        written_at as recorded_at,
        system_user,
        unnest(from_json(body, '{
            "case_id": "varchar", "action": "varchar", "done_by": "varchar", "happened_on": "date", "text": "varchar",
            "assignee": "varchar", "due_on": "date", "file": "varchar", "archived": "varchar", "number": "varchar",
            "occurrence": "int", "fine": "decimal(14, 2)", "details": "json"
        }'))
    from journal
    where seq > $after_seq and entry_type = 'step'
) as entries;
