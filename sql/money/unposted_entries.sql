-- One row for each entry that the ledger lacks, for its sums to be the balances. Only a first waiver has a date yet.

with due as (
    select lead_case_id as case_id, 'assessed' as entry, fine as amount, null as waived_on from {{ ref('balances') }}
    union all
    select lead_case_id as case_id, 'waived' as entry, -waived as amount, waived_on from {{ ref('balances') }}
),

posted as (
    select case_id, entry, sum(amount) as amount from {{ ref('ledger') }}
    where entry in ('assessed', 'waived')
    group by case_id, entry
)

select
    row_number() over (order by case_id, entry) as place,
    case_id,
    entry,
    (coalesce(due.amount, 0) - coalesce(posted.amount, 0))::decimal(14, 2) as amount,
    if(posted.amount is null, waived_on, null) as happened_on
from due
full join posted using (case_id, entry)
where coalesce(due.amount, 0) <> coalesce(posted.amount, 0)
order by place
