-- Each manifest has one entry, and so has each file whose closing count disagrees with it.

insert into stated_counts by name
select
    (body ->> 'load_id')::int as load_id,
    unnest(from_json(body -> 'counts', '[{
        "line": "bigint", "file": "varchar", "trade_dates": ["date"], "stated_rows": "bigint",
        "stated_sha256": "varchar", "found_sha256": "varchar"
    }]'), max_depth := 2)
from journal
where seq > $after_seq and entry_type = 'counts';
