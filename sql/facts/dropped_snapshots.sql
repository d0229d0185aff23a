-- The rows of snapshot_times for the Snapshots that were cancelled or expired.
-- materialized: table

select * from {{ ref('snapshot_times') }} where not is_submitted
