-- The rows of holds, each with the name of the file that it waits for: of a source's set, the table's.

with of_tables as (
    select load_id, line, min(source_file) as source_file from {{ ref('rejects') }} group by load_id, line
)

select holds.*, coalesce(source_file, loads.file) as file
from {{ ref('holds') }}
left join {{ ref('loads') }} using (load_id)
left join of_tables using (load_id, line)
