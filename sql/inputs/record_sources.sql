-- One row for each version of a record whose key the caller has in `wanted`, with where it was delivered.

with keyed as (
    select distinct record_key from {{ ref('wanted') }} where record_key is not null
)

select distinct keyed.record_key, loads.file, line_of(keyed.record_key) as line, from_tables.source_lines
from keyed
inner join {{ ref('loads') }} on load_of(keyed.record_key) = loads.load_id
left join (select * from {{ ref('record_versions') }} where source_lines is not null) as from_tables
    on keyed.record_key = from_tables.record_key
