-- One row for each member that any file or case names.

select * from (
    select member_id from {{ ref('members') }}
    union
    select member_id from {{ ref('member_days') }}
    union
    select member_id from {{ ref('cases') }}
    union
    select member_id from {{ ref('history') }}
) as ids
left join {{ ref('roster') }} using (member_id)
