-- The journal's own entries. The other files here read theirs from this table.

insert into journal by name
select
    unnest(from_json_strict($rows, '[{
        "seq": "int", "run": "int", "entry_type": "varchar", "written_at": "timestamp", "system_user": "varchar",
        "body": "varchar", "hash": "varchar"
    }]'), max_depth := 2);
