-- Closes the earlier rejects that this load answers. `delivered_ids` holds its records, set aside or not.
--
-- Sharing a name or an id is not enough: some sites reuse one name every night, and ids may restart each day.

with dated as (
    select load_id, run, kind, unnest(trade_dates) as trade_date from loads
    where kind in ('orders', 'snapshots', 'executions') and load_id < $load_id and retracted_by is null
),

-- A file that gave no date is taken to be of its run's dates, if one of those has no file of its kind.
nights as (
    select run, list(distinct trade_date) as night_dates
    from dated
    group by run
    having bool_or(trade_date not in (select own.trade_date from dated as own where own.kind = $kind))
),

-- A file that is refused again and again is dated by its first refusal since its name last loaded.
refusal_streaks as (
    select load_id, file, sha256, run, count(*) filter (not is_refused) over by_name as loads_before
    from loads
    window by_name as (partition by file order by load_id)
),

first_runs as (
    select load_id, min(run) over (partition by file, sha256, loads_before) as run from refusal_streaks
),

earlier_loads as (
    select
        earlier.*,
        if(earlier.trade_dates = [], nights.night_dates, earlier.trade_dates) as likely_dates,
        coalesce(earlier.kind in ('orders', 'snapshots', 'executions'), false) as is_of_the_trail,
        earlier.sha256 = $sha256 and (earlier.file = $file or earlier.is_refused) as is_read_again,
        earlier.file = $file and earlier.rows_loaded + earlier.rows_unchanged = 0
        and (latest.trade_dates = [] or coalesce(list_has_any(latest.trade_dates, likely_dates), true)) as is_replaced,
        earlier.file = $file and coalesce($repeats_records, false) as is_repeated,
        is_repeated and list_max(latest.trade_dates) <= list_max(earlier.trade_dates)
        and (latest.rows_unchanged + latest.records_corrected) * 2 >= earlier.rows_loaded + earlier.rows_unchanged
            as is_sent_again
    from loads as earlier
    inner join first_runs using (load_id)
    left join nights on first_runs.run = nights.run
    inner join loads as latest on latest.load_id = $load_id
    where earlier.load_id < $load_id
)

update rejects set resolved_by = $load_id
from earlier_loads as earlier
where
    rejects.load_id = earlier.load_id
    and rejects.resolved_by is null
    and (
        earlier.is_read_again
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
        or (earlier.kind = $kind and exists (
            select 1 from delivered_ids
            where
                delivered_ids.record_id = rejects.record_id
                and coalesce(
                    delivered_ids.trade_date = rejects.trade_date,
                    coalesce(delivered_ids.member_id = rejects.member_id, true)
                    and coalesce(delivered_ids.order_id = rejects.order_id, true)
                    and (
                        delivered_ids.trade_date is null
                        or coalesce(list_contains(earlier.likely_dates, delivered_ids.trade_date), true)
                    )
                )
        ))
    );
