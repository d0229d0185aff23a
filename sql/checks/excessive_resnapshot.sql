-- title: Excessive re-snapshots
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(iv)
-- records: snapshots
-- repeated: share of snapshots
-- repeats: 1
-- share: resnapshot_share
-- rests_on: orders, snapshots
-- finds: A Snapshot that follows a run of the member's dropped Snapshots of the same order, as long as the rulebook's
--   trigger or longer. Doomed and rejected ones are lawful grounds for another, and do not count.
-- conduct: took Snapshot after Snapshot of one order without lawful grounds
-- finding: {% if unexecuted_before is defined %}Followed {{ unexecuted_before | counted("unexecuted Snapshot") }} of
--   order {{ order_id }} in a row.{% else %}Followed {{ dropped_before | counted("Snapshot") }} of order {{ order_id }}
--   that were dropped with no sign that the System would have rejected the trade.{% if unverified_before %}
--   Validity unverified for {{ unverified_before }} of
--   them.{% endif %}{% endif %}
-- clear: Followed {{ dropped_before | counted("Snapshot") }} of its order that had been dropped and not doomed.
-- review: No rule caps Snapshots; the count only prompts a look. Ask why each was dropped, and whether the trade was
--   announced again each time.

with numbered as (
    select
        trade_date, member_id, record_key, snapshot_id, order_id, chain_id, taken_at, is_valid,
        not is_submitted and not is_doomed as is_groundless,
        -- An executed Snapshot ends the run.
        count(*) filter (outcome = 'executed') over earlier as run_number
    from {{ ref('snapshot_facts') }}
    window earlier as (
        partition by trade_date, chain_id, member_id order by taken_at, snapshot_id
        rows between unbounded preceding and 1 preceding
    )
),

counted as (
    select
        *,
        count(*) filter (is_groundless) over earlier as dropped_before,
        count(*) filter (is_groundless and not is_valid) over earlier as unverified_before
    from numbered
    window earlier as (
        partition by trade_date, chain_id, member_id, run_number order by taken_at, snapshot_id
        rows between unbounded preceding and 1 preceding
    )
)

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    dropped_before >= snapshots_per_order as is_instance,
    order_id, dropped_before, unverified_before
from counted
inner join {{ ref('rulebook') }} using (trade_date)
