-- title: Excessive re-snapshots
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(iv)
-- records: snapshots
-- finds: A Snapshot that follows a run of the member's Snapshots of the same order, none of them executed, as long as
--   the rulebook's trigger or longer.
-- conduct: took Snapshot after Snapshot of one order without executing it
-- finding: Followed {{ unexecuted_before | counted("unexecuted Snapshot") }} of order {{ order_id }} in a row.
-- clear: Followed {{ unexecuted_before | counted("unexecuted Snapshot") }} of its order.
-- review: No rule caps Snapshots; the count only prompts a look. See whether the earlier ones were doomed or
--   rejected, and whether the trade was announced again each time.

with numbered as (
    select trade_date, member_id, record_key, snapshot_id, order_id, outcome, row_number() over by_time as place
    from snapshot_facts
    window by_time as (partition by trade_date, order_id, member_id order by taken_at, snapshot_id)
),

counted as (
    select *, place - 1 - coalesce(max(if(outcome = 'executed', place, 0)) over earlier, 0) as unexecuted_before
    from numbered
    window earlier as (
        partition by trade_date, order_id, member_id order by place rows between unbounded preceding and 1 preceding
    )
)

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    unexecuted_before >= snapshots_per_order as is_instance,
    order_id, unexecuted_before
from counted
inner join rulebook using (trade_date)
