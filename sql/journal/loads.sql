-- Each file loaded, cut, refused or quarantined has one entry.

insert into loads by name
select
    seq as load_id,
    run,
    entry_type = 'refusal' as is_refused,
    entry_type = 'hold' as is_held,
    unnest(from_json(body, '{
        "file": "varchar", "sha256": "varchar", "kind": "varchar", "trade_dates": ["date"],
        "rows_read": "bigint", "rows_loaded": "bigint", "rows_unchanged": "bigint", "rows_set_aside": "bigint",
        "records_corrected": "bigint", "comes_for": ["date"], "date_clue": "varchar", "counted_rows": "bigint",
        "cut_row": {"record_key": "bigint", "trade_date": "date", "record_id": "varchar", "line": "bigint"},
        "confirmed_keys": ["bigint"], "applies_from": "date", "kinds": ["varchar"], "is_waiting": "boolean",
        "tables": [{"path": "varchar", "sha256": "varchar", "counted_rows": "bigint"}]
    }'))
from journal
where seq > $after_seq and entry_type in ('load', 'cut', 'refusal', 'hold');
