-- One row for each reject that is neither mended nor closed, with its file.

select rejects.*, run, file, sha256, kind, is_refused, dates
from {{ ref('rejects') }}
inner join {{ ref('file_dates') }} using (load_id)
where rejects.resolved_by is null
