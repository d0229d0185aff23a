-- One row for each reject that is neither mended nor closed, with its file. Of a source's set, `file` is the table's
-- and `delivered_as` the set's name.

select
    rejects.*, run, coalesce(source_file, file_dates.file) as file, file_dates.file as delivered_as, sha256, kind,
    kinds, is_refused, is_waiting, dates
from {{ ref('rejects') }}
inner join {{ ref('file_dates') }} using (load_id)
where rejects.resolved_by is null
