-- One row for each series of a dropped Snapshot, with its agreed price.
-- materialized: table
-- joins: as written
-- only_if: dropped_snapshots

select
    snapshot_rows.* replace (agreed(snapshot_rows.agreed_price, dropped_snapshots.cross_price) as agreed_price),
    dropped_snapshots.row_count
from {{ ref('snapshot_rows') }}
inner join {{ ref('dropped_snapshots') }} using (record_key)
