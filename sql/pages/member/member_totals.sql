-- One row for each member, with their use of Snapshot and their cases over all the data.

with counted as (
    select member_id, snapshots, submitted, abandoned, slow from {{ ref('member_months') }}
    union all by name
    select member_id, (status = 'open')::int as open_cases, (status = 'confirmed')::int as confirmed_cases
    from {{ ref('cases') }}
)

select member_id, name, firm, role, coalesce(sum(columns(counted.* exclude (member_id))), 0)::bigint
from {{ ref('known_members') }}
left join counted using (member_id)
group by member_id, name, firm, role
order by member_id
