-- One row for each date in scope and member in the members file, with their role on that date.
-- materialized: table
-- only_if: member_periods

select trade_date, member_id, arg_max(role, from_date) as role
from {{ ref('scope') }}
inner join {{ ref('member_periods') }} on trade_date >= from_date
group by trade_date, member_id
