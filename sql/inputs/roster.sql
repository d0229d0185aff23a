-- One row for each member in the members file, with their latest role and firm.

select member_id, name, firm, role from {{ ref('member_periods') }}
qualify from_date = max(from_date) over (partition by member_id)
