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
        "records_corrected": "bigint"
    }'))
from journal
where seq > $after_seq and entry_type in ('load', 'cut', 'refusal', 'hold');

-- A retraction marks the loads of its file that stood until then.
update loads set retracted_by = retracted.seq
from (
    select earlier.load_id, min(retractions.seq) as seq
    from (
        select seq, body ->> 'sha256' as sha256 from journal
        where seq > $after_seq and entry_type = 'retraction'
    ) as retractions
    inner join loads as earlier on retractions.sha256 = earlier.sha256 and retractions.seq > earlier.load_id
    group by earlier.load_id
) as retracted
where loads.load_id = retracted.load_id and loads.retracted_by is null;
