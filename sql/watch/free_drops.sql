-- One row for each dropped Snapshot that was not doomed.
-- materialized: table
-- joins: as written

select
    trade_date,
    record_key,
    member_id,
    snapshot_id,
    order_id,
    chain_id,
    order_key,
    taken_at,
    least(if(outcome = 'cancelled', ended_at, null), taken_at + timer_ns) as dropped_at,
    is_abandoned,
    saved_dollars
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where not is_submitted and not is_doomed
