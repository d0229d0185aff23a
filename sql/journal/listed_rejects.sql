-- The rejects that reading the file again would not find: a refusal, and decisions that came too late.

insert into rejects by name
select
    $seq as load_id,
    unnest(from_json($listed, '[{
        "line": "bigint", "column_name": "varchar", "value": "varchar", "reason": "varchar",
        "record_id": "varchar", "record_lines": "varchar", "source_file": "varchar"
    }]'), max_depth := 2);
