-- A retraction marks the loads of its file that came before it.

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
