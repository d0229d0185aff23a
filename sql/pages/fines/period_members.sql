-- One row for each member and advice, with the period's totals, and where a new confirmed case on its last day would be
-- on the ladder.

with in_force as (
    select fine_schedule, referral_body, lookback_start($last, lookback_years) as counted_after
    from {{ ref('rulebook_periods') }}
    where effective <= $last
    order by effective desc
    limit 1
),

counted as (
    select advice, member_id, count(*) as counting
    from {{ ref('fines') }}
    cross join in_force
    where
        counts_as_assessed(fines)
        and occurred_on > in_force.counted_after
        and occurred_on <= $last
        and $member_id in ('', member_id)
    group by advice, member_id
),

listed_then as (
    select member_id, name, firm from {{ ref('member_periods') }}
    where from_date <= $last
    qualify from_date = max(from_date) over (partition by member_id)
),

totals as (
    select * exclude (level, firm) from {{ ref('period_totals') }} where level = 'member'
)

select
    advice,
    member_id,
    name,
    firm,
    referral_body,
    coalesce(columns(['confirmed', 'assessed', 'referred', 'open', 'projected', 'projected_referrals']), 0),
    coalesce(counting, 0) as counting,
    coalesce(counted.counting, 0) + 1 as next_occurrence,
    fine_schedule[advice][next_occurrence] as next_fine
from totals
full join counted using (advice, member_id)
left join listed_then using (member_id)
cross join in_force
order by advice, member_id
