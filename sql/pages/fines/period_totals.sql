-- The period's totals under each advice: one row for each member, for each firm, and for all.
-- materialized: table

select
    case when grouping(member_id) = 0 then 'member' when grouping(firm) = 0 then 'firm' else 'all' end as level,
    advice,
    member_id,
    firm,
    count(assessed_occurrence) as confirmed,
    coalesce(sum(assessed_fine), 0) as assessed,
    count(assessed_occurrence) - count(assessed_fine) as referred,
    count(projected_occurrence) as open,
    coalesce(sum(projected_fine), 0) as projected,
    count(projected_occurrence) - count(projected_fine) as projected_referrals
from {{ ref('period_entries') }}
group by grouping sets ((advice, member_id), (advice, firm), (advice))
