-- One row for each member and month in which they traded, with their counts, and their role and firm at its end. The
-- month has a report card if they took a Snapshot or have a case in it.

with case_months as (
    select distinct member_id, date_trunc('month', trade_date)::date as first_day, true as has_case
    from {{ ref('cases') }}
)

select
    member_months.member_id, first_day, last_day(first_day) as last_date, name, firm, role,
    orders, executions, snapshots, submitted, abandoned, slow,
    snapshots > 0 or has_case is not null as has_card
from {{ ref('member_months') }}
left join case_months using (member_id, first_day)
asof left join {{ ref('member_periods') }}
    on member_months.member_id = member_periods.member_id and last_day(first_day) >= member_periods.from_date
order by first_day, member_months.member_id
