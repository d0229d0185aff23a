-- One row for C-2, and for each other advice that has a case in the period, with its totals.

select advice, coalesce(columns(['confirmed', 'assessed', 'referred', 'open', 'projected', 'projected_referrals']), 0)
from (select 'C-2' as advice) as always_shown
full join (select * from {{ ref('period_totals') }} where level = 'all' and confirmed + open > 0) as totals
    using (advice)
order by advice <> 'C-2', advice
