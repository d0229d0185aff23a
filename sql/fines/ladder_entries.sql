-- One row for each occurrence or open case that the ladder is made from. A row of the history with the member, advice
-- and date of a case, or with its id, is the same occurrence as that case.
-- materialized: table

with counting_cases as materialized (
    select
        member_id,
        advice,
        trade_date as occurred_on,
        case_id as reference,
        status,
        -- Cases that were confirmed together are one occurrence, dated by the earliest.
        min(case_id) over together as lead_case_id,
        bool_or(is_referred) over together as is_referred
    from {{ ref('cases') }}
    where status in ('confirmed', 'open')
    window together as (partition by joined_in, if(joined_in is null, case_id, null))
),

priors as (
    select member_id, advice::varchar as advice, occurred_on, reference from {{ ref('history') }}
),

matches as (
    select priors.*, lead_case_id, status, true as is_named
    from priors
    inner join counting_cases using (member_id, advice, reference)
    union all
    select priors.*, lead_case_id, status, false as is_named
    from priors
    inner join counting_cases using (member_id, advice, occurred_on)
    where priors.reference not in (select named.reference from counting_cases as named)
),

-- Two rows of the history are two occurrences, so only one of them can be the case.
same_occurrences as (
    select member_id, advice, reference, lead_case_id as same_case_id, status as same_case_status from matches
    qualify row_number() over (partition by lead_case_id order by is_named desc, occurred_on asc, reference desc) = 1
),

entries as (
    select priors.*, 'prior' as status, same_case_id, same_case_status
    from priors
    left join same_occurrences using (member_id, advice, reference)
    anti join (select * from matches where is_named and status = 'confirmed') as confirmed_here
        using (member_id, advice, reference)
    union all by name
    select * exclude (lead_case_id) from counting_cases
    where reference = lead_case_id
)

select
    entries.* exclude (is_referred),
    if(is_referred, [], rulebook_periods.fine_schedule[advice]) as amounts,
    decided_fine,
    rulebook_periods.lookback_years
from entries
left join {{ ref('settlements') }} on entries.reference = settlements.lead_case_id and entries.status = 'confirmed'
asof join {{ ref('rulebook_periods') }} on entries.occurred_on >= rulebook_periods.effective
