-- Each quarantined file has one entry.

insert into held_files by name
select
    seq as load_id,
    run,
    unnest(from_json(body, '{
        "file": "varchar", "sha256": "varchar", "kind": "varchar", "trade_dates": ["date"], "checks": ["varchar"],
        "sign": "varchar", "remedy": "varchar"
    }'))
from journal
where seq > $after_seq and entry_type = 'hold';
