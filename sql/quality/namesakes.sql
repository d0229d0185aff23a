-- One row for each member id that this run has put on the roster under the name of another. Their ladders are apart.
-- only_if: member_periods

with firsts as (
    select member_id, min(record_key) as first_key from {{ ref('member_versions') }} group by member_id
),

named as (
    select member_id, first_key, first_value(member_id) over (partition by lower(name) order by first_key) as other_id
    from {{ ref('roster') }}
    inner join firsts using (member_id)
    where name is not null
)

select file, member_id, other_id
from named
inner join {{ ref('loads') }} on load_of(first_key) = loads.load_id
where member_id <> other_id and loads.load_id >= $first_seq
order by first_key
