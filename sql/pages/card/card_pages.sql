-- One row for each report card: a member and a month in which they traded, with their role and firm at its end.

select months.*, name, firm, role
from (select member_id, first_day, last_day(first_day) as last_date from {{ ref('member_months') }}) as months
asof left join {{ ref('member_periods') }}
    on months.member_id = member_periods.member_id and months.last_date >= member_periods.from_date
order by first_day, months.member_id
