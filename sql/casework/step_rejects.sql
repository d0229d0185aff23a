-- One row for each line of a file of steps that is set aside, or that staff have closed for good.

select load_id, source_file, line, min(rejects.reason) as reason, bool_or(resolved_by is null) as is_open
from {{ ref('rejects') }}
inner join {{ ref('loads') }} using (load_id)
where
    kind = 'steps'
    and (resolved_by is null or resolved_by in (select closures.seq from {{ ref('closures') }}))
group by load_id, source_file, line
