-- One row for each member, with their use of Snapshot and their cases over all the data.

with usage as (
    select
        member_id,
        sum(snapshots)::bigint as snapshots,
        sum(submitted)::bigint as submitted,
        sum(abandoned)::bigint as abandoned,
        sum(slow)::bigint as slow
    from {{ ref('member_months') }}
    group by member_id
),

statuses as (
    select
        member_id,
        count(*) filter (status = 'open') as open_cases,
        count(*) filter (status = 'confirmed') as confirmed_cases
    from {{ ref('cases') }}
    group by member_id
)

select
    member_id,
    name,
    firm,
    role,
    coalesce(snapshots, 0) as snapshots,
    coalesce(submitted, 0) as submitted,
    coalesce(abandoned, 0) as abandoned,
    coalesce(slow, 0) as slow,
    coalesce(open_cases, 0) as open_cases,
    coalesce(confirmed_cases, 0) as confirmed_cases
from {{ ref('known_members') }}
left join usage using (member_id)
left join statuses using (member_id)
order by member_id
