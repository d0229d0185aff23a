-- One row for each open reject; any other only `with_closed`.

select
    coalesce(rejects.source_file, loads.file) as file,
    rejects.line,
    rejects.column_name as "column",
    rejects.value,
    rejects.reason,
    loads.kind,
    rejects.record_id,
    rejects.record_lines,
    case
        when loads.retracted_by is not null then 'retracted'
        when rejects.resolved_by in (select closures.seq from {{ ref('closures') }}) then 'closed'
        when rejects.resolved_by is not null then 'resolved'
        else 'open'
    end as status
from {{ ref('rejects') }}
inner join {{ ref('loads') }} using (load_id)
where status = 'open' or $with_closed
order by coalesce(rejects.source_file, loads.file), loads.load_id, rejects.line, rejects.column_name, rejects.reason
