select
    loads.file,
    rejects.line,
    rejects.column_name as "column",
    rejects.value,
    rejects.reason,
    loads.kind,
    rejects.record_id,
    rejects.record_lines,
    case
        when loads.retracted_by is not null then 'retracted'
        when rejects.resolved_by in (select closures.seq from closures) then 'closed'
        when rejects.resolved_by is not null then 'resolved'
        else 'open'
    end as status
from rejects
inner join loads using (load_id)
where status = 'open' or getvariable('with_closed')
order by loads.file, loads.load_id, rejects.line, rejects.column_name, rejects.reason
