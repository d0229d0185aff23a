-- Each quarantined file has one entry. Its quarantine ends with the next that loads, retracts or quarantines it.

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

update held_files set ended_by = endings.seq
from (
    select quarantined.load_id, min(later.seq) as seq
    from held_files as quarantined
    inner join (
        select seq, body ->> 'sha256' as sha256 from journal
        where seq > $after_seq and entry_type in ('load', 'cut', 'hold', 'retraction')
    ) as later on quarantined.sha256 = later.sha256 and quarantined.load_id < later.seq
    where quarantined.ended_by is null
    group by quarantined.load_id
) as endings
where held_files.load_id = endings.load_id;
