-- One row for each reject that is neither mended nor closed, with its file.

select rejects.*, loads.run, loads.file, loads.is_refused, loads.trade_dates
from {{ ref('rejects') }}
inner join {{ ref('loads') }} using (load_id)
where rejects.resolved_by is null
