with usage as (
    select member_id, sum(columns('^(snapshots|submitted|abandoned|slow)$'))::bigint
    from member_months
    group by member_id
),

statuses as (
    select
        member_id,
        count(*) filter (status = 'open') as open_cases,
        count(*) filter (status = 'confirmed') as confirmed_cases
    from cases
    group by member_id
)

select member_id, name, firm, role, coalesce(columns(* exclude (member_id, name, firm, role)), 0)
from known_members
left join usage using (member_id)
left join statuses using (member_id)
order by member_id
