-- A quarantine ends with the next entry that loads, retracts or quarantines the same file.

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
