-- Each member's totals for the period, and where a new confirmed case on its last day would stand.

with in_force as (
    select fine_schedule['C-2'] as amounts, lookback_start(getvariable('period').last, lookback_years) as counted_after
    from rulebook_periods
    where effective <= getvariable('period').last
    order by effective desc
    limit 1
),

standing as (
    select member_id, count(*) as counting
    from fines
    cross join in_force
    where
        advice = 'C-2'
        and status <> 'open'
        and occurred_on > in_force.counted_after
        and occurred_on <= getvariable('period').last
        and getvariable('period').member_id in ('', member_id)
    group by member_id
),

totals as (
    select * exclude (level, firm) from period_totals where level = 'member'
)

select
    member_id,
    name,
    firm,
    coalesce(columns('^(confirmed|assessed|referred|open|projected|projected_referrals|counting)$'), 0),
    coalesce(standing.counting, 0) + 1 as next_occurrence,
    amounts[next_occurrence] as next_fine
from totals
full join standing using (member_id)
left join roster using (member_id)
cross join in_force
order by member_id
