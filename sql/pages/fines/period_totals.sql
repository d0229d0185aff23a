-- The period's totals under each advice: one row for each member, for each firm, and for all, which C-2 always has.
-- A member's row says where a new confirmed case on the period's last day would be on the ladder. A look-back is
-- short if it begins before the `earliest` record.

with in_force as (
    select fine_schedule, referral_body, lookback_start($last, lookback_years) as counted_after
    from {{ ref('rulebook_periods') }}
    where effective <= $last
    order by effective desc
    limit 1
),

totals as (
    select
        case when grouping(member_id) = 0 then 'member' when grouping(firm) = 0 then 'firm' else 'all' end as level,
        advice,
        member_id,
        firm,
        count(assessed_occurrence) as confirmed,
        sum(assessed_fine) as assessed,
        count(assessed_occurrence) - count(assessed_fine) as referred,
        count(projected_occurrence) as open,
        sum(projected_fine) as projected,
        count(projected_occurrence) - count(projected_fine) as projected_referrals,
        count(*) filter (status <> 'prior' and counted_after < $earliest::date) as short_cases
    from {{ ref('period_entries') }}
    group by grouping sets ((advice, member_id), (advice, firm), (advice))
),

counted as (
    select 'member' as level, advice, member_id, count(*) as counting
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
)

select
    level,
    advice,
    member_id,
    name,
    coalesce(totals.firm, listed_then.firm) as firm,
    referral_body,
    coalesce(columns(totals.* exclude (level, advice, member_id, firm)), 0),
    coalesce(counting, 0) as counting,
    coalesce(counted.counting, 0) + 1 as next_occurrence,
    fine_schedule[advice][next_occurrence] as next_fine,
    counted_after < $earliest::date as is_period_short
from totals
full join counted using (level, advice, member_id)
full join (select 'all' as level, 'C-2' as advice) as always_shown using (level, advice)
left join listed_then using (member_id)
cross join in_force
order by advice <> 'C-2', advice, member_id, totals.firm
