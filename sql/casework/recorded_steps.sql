-- One row for each step on a wanted case, with whether a file brought it, and that file's name. The entry of a load
-- follows the steps that it brought.

with files as (
    select load_id, run, file from {{ ref('loads') }} where kind = 'steps'
)

select steps.*, command is null or command not in ('case', 'serve') as is_from_a_file, files.file as came_in
from {{ ref('steps') }}
semi join {{ ref('wanted_cases') }} using (case_id)
left join {{ ref('runs') }} using (run)
asof left join files on steps.run = files.run and steps.seq < files.load_id
order by seq
