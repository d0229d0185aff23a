-- One row for each Snapshot, execution and order of a date, with its file and line.

select record_kind as kind, record_id, member_id, record_key, line, source_lines, loads.file
from {{ ref('trail_records') }}
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
where trade_date = $day and is_first_row
order by record_key
