-- Each member's totals under each advice, and where a new confirmed case on the period's last day would stand.

with in_force as (
    select fine_schedule, referral_body, lookback_start(getvariable('period').last, lookback_years) as counted_after
    from rulebook_periods
    where effective <= getvariable('period').last
    order by effective desc
    limit 1
),

standing as (
    select advice, member_id, count(*) as counting
    from fines
    cross join in_force
    where
        status <> 'open'
        and occurred_on > in_force.counted_after
        and occurred_on <= getvariable('period').last
        and getvariable('period').member_id in ('', member_id)
    group by advice, member_id
),

totals as (
    select * exclude (level, firm) from period_totals where level = 'member'
)

select
    advice,
    member_id,
    name,
    firm,
    referral_body,
    coalesce(confirmed, 0) as confirmed,
    coalesce(assessed, 0) as assessed,
    coalesce(referred, 0) as referred,
    coalesce(open, 0) as open,
    coalesce(projected, 0) as projected,
    coalesce(projected_referrals, 0) as projected_referrals,
    coalesce(counting, 0) as counting,
    coalesce(standing.counting, 0) + 1 as next_occurrence,
    fine_schedule[advice][next_occurrence] as next_fine
from totals
full join standing using (advice, member_id)
left join roster using (member_id)
cross join in_force
order by advice, member_id
