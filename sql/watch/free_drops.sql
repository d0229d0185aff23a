-- One row for each dropped Snapshot that was not doomed.
-- materialized: table
-- joins: as written
-- only_if: dropped_snapshots

select snapshot_facts.*, least(if(outcome = 'cancelled', ended_at, null), taken_at + timer_ns) as dropped_at
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where not is_submitted and not is_doomed
