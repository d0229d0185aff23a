-- One row for each member in the members file.

select member_id, name, firm, role::varchar as role from {{ ref('members') }}
