-- One row for each card and each month of its trend: its own and the five before, as far back as the records go.

with months as (
    select member_id, first_day, (first_day - to_months(steps.back::int))::date as trend_month
    from {{ ref('member_months') }}
    cross join (select unnest(range(6)) as back) as steps
    where first_day between $first and $last
)

select months.*, coalesce(columns(own.* exclude (member_id, first_day)), 0), floor_months.* exclude (first_day)
from months
inner join {{ ref('floor_months') }} on months.trend_month = floor_months.first_day
left join
    (select member_id, first_day, snapshots, submitted, abandoned, slow from {{ ref('member_months') }}) as own
    on months.member_id = own.member_id and months.trend_month = own.first_day
order by months.trend_month
