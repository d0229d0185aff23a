-- One row for each report card: a member and a month in which they traded.

select member_id, first_day, last_day(first_day) as last_date, name, firm, role
from {{ ref('member_months') }}
left join {{ ref('roster') }} using (member_id)
order by first_day, member_id
