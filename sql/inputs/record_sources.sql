-- One row for each version of a record whose key the caller has in `wanted`, with where it was delivered.

select distinct wanted.record_key, loads.file, line_of(wanted.record_key) as line, from_tables.source_lines
from {{ ref('wanted') }}
inner join {{ ref('loads') }} on load_of(wanted.record_key) = loads.load_id
left join (select * from {{ ref('record_versions') }} where source_lines is not null) as from_tables using (record_key)
