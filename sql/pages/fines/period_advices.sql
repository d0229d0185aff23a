-- One row for C-2, and for each other advice that has a case in the period, with its totals.

select
    advice,
    coalesce(confirmed, 0) as confirmed,
    coalesce(assessed, 0) as assessed,
    coalesce(referred, 0) as referred,
    coalesce(open, 0) as open,
    coalesce(projected, 0) as projected,
    coalesce(projected_referrals, 0) as projected_referrals
from (select 'C-2' as advice) as always_shown
full join (select * from {{ ref('period_totals') }} where level = 'all' and confirmed + open > 0) as totals
    using (advice)
order by advice <> 'C-2', advice
