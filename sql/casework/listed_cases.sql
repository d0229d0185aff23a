-- One row for each case, with all that a list of cases shows: its stage, strength, member and fine.
-- materialized: table

with named as (
    select case_id, array_to_string(flatten(list(records order by check_id))[:200], ' ') as record_ids
    from {{ ref('alerts') }}
    where case_id is not null
    group by case_id
)

select
    named.record_ids,
    case_version(cases.evidence_digest, cases.decisions) as version,
    cases.* exclude (release),
    case_stages.* exclude (case_id),
    costs_now.* exclude (case_id),
    coalesce(strengths.strength, 'unknown') as strength,
    list_position(['strong', 'unknown', 'ordinary'], coalesce(strengths.strength, 'unknown')) as strength_rank,
    member_periods.name,
    member_periods.firm,
    member_periods.role,
    priced_fines.* exclude (member_id, advice, occurred_on, reference, status, needs_another_look)
from {{ ref('cases') }}
inner join {{ ref('case_stages') }} using (case_id)
left join {{ ref('costs_now') }} using (case_id)
left join named using (case_id)
left join (select case_id, strength from {{ ref('strengths') }}) as strengths using (case_id)
asof left join {{ ref('member_periods') }}
    on cases.member_id = member_periods.member_id and cases.trade_date >= member_periods.from_date
left join {{ ref('priced_fines') }} on cases.case_id = priced_fines.reference and priced_fines.status <> 'prior'
