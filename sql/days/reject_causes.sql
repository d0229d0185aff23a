-- One row for each file, column and kind of fault among the open rejects, with its first row. Reasons that differ only
-- in their figures or quoted values are of one kind.

select
    load_id,
    column_name,
    min(line) as line,
    arg_min_null(value, coalesce(line, 0)) as value,
    arg_min(reason, coalesce(line, 0)) as reason,
    count(*) as faults
from {{ ref('open_rejects') }}
group by load_id, column_name, regexp_replace(reason, '[0-9]+|''[^'']*''|; did you mean.*', '', 'g')
order by load_id, line, column_name, reason
