-- One row for each advice and set of checks that the period's cases have, with their outcomes and money, and a total
-- for each advice. A case has one fine whatever its checks, and an occurrence's money is with the case that leads it.

with entries as (
    select
        lead_case_id as case_id,
        sum(amount) filter (entry = 'assessed') as assessed,
        -sum(amount) filter (entry = 'waived') as waived,
        -sum(amount) filter (entry in ('paid', 'refunded')) as cash
    from {{ ref('export_ledger') }}
    inner join {{ ref('occurrence_cases') }} using (case_id)
    group by lead_case_id
)

select
    advice,
    checks,
    grouping(checks) = 1 as is_total,
    count(*) filter (status <> 'withdrawn') as cases,
    count(*) filter (status = 'open') as waiting,
    count(*) filter (status = 'dismissed') as dismissed,
    count(*) filter (status = 'cautioned') as cautioned,
    count(*) filter (status = 'confirmed') as confirmed,
    count(*) filter (assessed_occurrence is not null and assessed_fine is null) as referred,
    coalesce(sum(entries.assessed), 0)::decimal(14, 2) as assessed,
    coalesce(sum(waived), 0)::decimal(14, 2) as waived,
    coalesce(sum(cash), 0)::decimal(14, 2) as paid,
    sum(greatest(balance, 0))::decimal(14, 2) as owed,
    sum(greatest(-balance, 0))::decimal(14, 2) as to_refund
from {{ ref('listed_cases') }}
left join entries using (case_id)
where trade_date between $first and $last and (status <> 'withdrawn' or balance <> 0)
group by grouping sets ((advice, checks), (advice))
order by advice, is_total, checks
