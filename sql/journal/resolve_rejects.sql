-- Closes the earlier rejects that this load answers. `delivered_ids` holds its records, set aside or not.

update rejects set resolved_by = $load_id
from loads as earlier
where
    rejects.load_id = earlier.load_id
    and rejects.resolved_by is null
    and earlier.load_id < $load_id
    and (
        -- The same file, read again.
        (earlier.sha256 = $sha256 and (earlier.file = $file or earlier.is_refused))
        -- A new version of the file. Sharing a name is not enough: some sites reuse one every night.
        or (
            earlier.file = $file
            and ($repeats_records or earlier.rows_loaded + earlier.rows_unchanged = 0 and rejects.record_id is null)
        )
        -- The record, delivered again.
        or (earlier.kind = $kind and exists (
            select 1 from delivered_ids
            where
                delivered_ids.record_id = rejects.record_id
                and coalesce(
                    delivered_ids.trade_date = rejects.trade_date,
                    earlier.trade_dates = [] or list_contains(earlier.trade_dates, delivered_ids.trade_date),
                    true
                )
        ))
    );
