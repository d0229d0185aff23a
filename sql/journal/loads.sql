-- Each file loaded, cut or refused has one entry.

insert into loads by name
select
    seq as load_id,
    run,
    entry_type = 'refusal' as is_refused,
    unnest(from_json(body, '{
        "file": "varchar", "sha256": "varchar", "kind": "varchar", "trade_dates": ["date"],
        "rows_read": "bigint", "rows_loaded": "bigint", "rows_unchanged": "bigint", "rows_set_aside": "bigint",
        "records_corrected": "bigint"
    }'))
from journal
where seq > getvariable('projected_seq') and entry_type in ('load', 'cut', 'refusal');
