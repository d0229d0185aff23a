-- One row for each case whose balance differs from the caller's `balances_before`.

select
    lead_case_id as case_id,
    coalesce(balances_before.balance, 0) as balance_before,
    coalesce(balances.balance, 0) as balance
from {{ ref('balances_before') }}
full join {{ ref('balances') }} using (lead_case_id)
where coalesce(balances_before.balance, 0) <> coalesce(balances.balance, 0)
order by case_id
