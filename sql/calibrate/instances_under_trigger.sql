-- The rows of instances that would remain if a run of re-snapshots had to be `snapshots_per_order` long.

select * from {{ ref('instances') }}
where coalesce((figures ->> 'dropped_before')::bigint >= $snapshots_per_order, true)
