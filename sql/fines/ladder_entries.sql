-- One row for each occurrence or open case that the ladder is made from. An occurrence in the history that names a case
-- of ours is that case.
-- materialized: table

with counting_cases as (
    select member_id, advice, trade_date as occurred_on, case_id as reference, status, joined_in, is_referred
    from {{ ref('cases') }}
    where status in ('confirmed', 'open')
),

prior_entries as (
    select
        history.member_id,
        history.advice::varchar as advice,
        history.occurred_on,
        history.reference,
        'prior' as status,
        counting_cases.status is not null as is_also_an_open_case
    from {{ ref('history') }}
    left join counting_cases using (member_id, advice, reference)
    where counting_cases.status is distinct from 'confirmed'
),

entries as (
    select * from prior_entries
    union all by name
    -- Cases that were confirmed together are one occurrence, dated by the earliest.
    select
        * exclude (joined_in, is_referred),
        false as is_also_an_open_case,
        bool_or(is_referred) over together as is_referred
    from counting_cases
    window together as (partition by joined_in, if(joined_in is null, reference, null))
    qualify reference = min(reference) over together
)

select
    entries.* exclude (is_referred),
    if(is_referred, [], rulebook_periods.fine_schedule[advice]) as amounts,
    decided_fine,
    rulebook_periods.lookback_years
from entries
left join {{ ref('settlements') }} on entries.reference = settlements.lead_case_id and entries.status = 'confirmed'
asof join {{ ref('rulebook_periods') }} on entries.occurred_on >= rulebook_periods.effective
