-- Closes the earlier rejects that this load answers. `delivered_ids` holds its records, set aside or not.
--
-- Sharing a name or an id is not enough: some sites reuse one name every night, and ids may restart each day. A
-- row of a file of steps is answered only by that row again, which the load names in `mended`.

with dated_loads as (
    select *, if(trade_dates = [], comes_for, trade_dates) as dates from loads
),

earlier_loads as (
    select
        earlier.*,
        coalesce(earlier.kind in ('orders', 'snapshots', 'executions'), false) as is_of_the_trail,
        -- A file of a later night does not take its place. Before format 3, only the day of the run tells the night.
        coalesce(
            earlier.date_clue = 'path'
            or list_has_all([own.sha256 for own in latest.tables], [own.sha256 for own in earlier.tables]) is true
            or list_has_any(latest.dates, earlier.dates)
            or list_max(latest.dates) < coalesce(list_max(earlier.dates), runs.finished_at::date),
            true
        ) as is_of_its_night,
        not is_of_the_trail
        or coalesce(list_has_any(latest.dates, earlier.dates) and latest.date_clue is distinct from 'guess', false)
            as shares_a_date,
        earlier.sha256 = $sha256 and if(
            latest.is_refused,
            earlier.file = $file and (is_of_its_night or earlier.dates is null),
            earlier.file = $file or earlier.is_refused
        ) as is_read_again,
        without_extension(earlier.file) = without_extension(if(earlier.is_refused, split_part($file, ' [', 1), $file))
        and (earlier.file = $file or not latest.is_refused)
        and earlier.rows_loaded + earlier.rows_unchanged = 0
        and (earlier.is_refused or earlier.kind <> 'steps')
        and is_of_its_night as is_replaced,
        earlier.file = $file and coalesce($repeats_records, false) and earlier.kind <> 'steps' as is_repeated,
        is_repeated and list_max(latest.trade_dates) <= list_max(earlier.trade_dates)
        and (latest.rows_unchanged + latest.records_corrected) * 2 >= earlier.rows_loaded + earlier.rows_unchanged
            as is_sent_again
    from dated_loads as earlier
    left join runs using (run)
    inner join dated_loads as latest on latest.load_id = $load_id
    where earlier.load_id < $load_id
)

update rejects set resolved_by = $load_id
from earlier_loads as earlier
where
    rejects.load_id = earlier.load_id
    and rejects.resolved_by is null
    and (
        earlier.is_read_again
        or list_contains(
            from_json($mended, '[{"load_id": "int", "source_file": "varchar", "line": "bigint"}]'),
            struct_pack(load_id := rejects.load_id, source_file := rejects.source_file, line := rejects.line)
        )
        or (earlier.is_replaced and rejects.record_id is null)
        or (earlier.is_repeated and not earlier.is_of_the_trail)
        -- A new version of the same night's file. Leaving a record out does not withdraw it, but a row that was
        -- garbled, or whose id was, cannot be looked for.
        or (earlier.is_sent_again and (
            rejects.record_id is null
            or coalesce(rejects.column_name = rtrim(earlier.kind, 's') || '_id', true)
            or rejects.record_id in (select delivered_ids.record_id from delivered_ids)
        ))
        -- The record, delivered again.
        or (earlier.kind = $kind and earlier.kind <> 'steps' and exists (
            select 1 from delivered_ids
            where
                delivered_ids.record_id = rejects.record_id
                and coalesce(
                    delivered_ids.trade_date = rejects.trade_date,
                    coalesce(delivered_ids.member_id = rejects.member_id, true)
                    and coalesce(delivered_ids.order_id = rejects.order_id, true)
                    and if(
                        delivered_ids.trade_date is null,
                        earlier.shares_a_date,
                        earlier.date_clue = 'guess'
                        or coalesce(list_contains(earlier.dates, delivered_ids.trade_date), true)
                    )
                )
        ))
    );
