-- One row for each Snapshot that was submitted after more than its allowance.
-- only_if: snapshot_rows

select record_key as snapshot_key from {{ ref('snapshot_times') }} where is_slow
