-- One row for each file, column and kind of fault among the open rejects, with its first row. Reasons that differ only
-- in their figures or quoted values are of one kind, and so are dates in the future.

select
    load_id,
    file,
    arg_min_null(column_name, (line, column_name)) as column_name,
    min(line) as line,
    arg_min_null(value, (line, column_name)) as value,
    arg_min(reason, (line, column_name)) as reason,
    count(*) as faults
from {{ ref('open_rejects') }}
group by
    load_id,
    file,
    if(open_rejects.reason = 'the date is in the future', null, open_rejects.column_name),
    regexp_replace(open_rejects.reason, '[0-9]+|''[^'']*''|; did you mean.*', '', 'g')
order by load_id, line, column_name, reason
