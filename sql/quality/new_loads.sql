-- One row for each file of the audit trail that this run loaded. A quality check is about most of a file, so of a large
-- one a fixed sample is enough: `one_in` so many records.
-- materialized: table

select
    load_id,
    kind,
    (1 + rows_loaded // greatest(300, 60_000 // count(*) over ()))::ubigint as one_in,
    coalesce((journal.body ->> '$.layout.allow_whole_minutes')::boolean, false) as allows_whole_minutes
from {{ ref('loads') }}
inner join {{ ref('journal') }} on loads.load_id = journal.seq
where loads.run = $run and rows_loaded > 0 and kind in ('orders', 'snapshots', 'executions')
