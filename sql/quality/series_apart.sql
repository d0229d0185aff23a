-- One row for each file of Snapshots with some in other series than their orders, if this run loaded either.
-- only_if: snapshot_rows

select file, count(*) as snapshots, arg_min(found, found.record_key) as example
from {{ ref('other_series', captured='snapshot_rows') }} as found
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
where load_of(greatest(record_key, order_key)) >= $first_seq
group by load_id, file
order by load_id
