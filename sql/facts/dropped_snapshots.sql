-- The rows of snapshot_times for the Snapshots that were cancelled or expired.
-- materialized: table
-- only_if: snapshot_rows

select * from {{ ref('snapshot_times') }} where not is_submitted
