-- Views of the ladder for decisions, notices and reports.

create or replace temp macro referral_body_on(day) as
(select arg_max(referral_body, effective) from rulebook_periods where effective <= day);

-- What the ladder is made from. An occurrence in the history that names a case of ours is that case.
create or replace temp view ladder_entries as
with counting_cases as (
    select member_id, advice, trade_date as occurred_on, case_id as reference, status, joined_in, is_referred
    from cases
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
    from history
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
    rulebook_periods.lookback_years
from entries
asof join rulebook_periods on entries.occurred_on >= rulebook_periods.effective;

-- The ladder, with a mark on each confirmed fine whose evidence has changed since the decision.
create or replace temp view marked_fines as
select
    * exclude (release),
    referral_body_on(occurred_on) as referral_body,
    status = 'confirmed'
    and reference in (select cases.case_id from cases where cases.needs_another_look) as needs_another_look
from fines;

-- The earlier entries behind the occurrence of each case in `wanted`. Those of every case would grow with the square
-- of a member's backlog, so the cases are chosen first.
create or replace temp macro counted_entries(wanted) as table
    with own as (
        select * from fines
        where status <> 'prior' and reference in (select chosen.case_id from query_table(wanted) as chosen)
    )

    select own.reference as case_id, earlier.*
    from own
    inner join marked_fines as earlier
        on
            own.member_id = earlier.member_id
            and own.advice = earlier.advice
            and own.place > earlier.place
            and own.counted_after < earlier.occurred_on
    where earlier.reference <> own.reference and (earlier.status <> 'open' or own.status = 'open')
    -- An open case that the history lists too is one occurrence.
    qualify row_number() over (partition by own.reference, earlier.reference order by earlier.status) = 1;

-- Each fine that has moved since it was first assessed, with the entries that moved it.
create or replace temp view adjustments as
with assessed as (
    select case_id, decided_at, occurrence, fine, counted from decisions
    where decision = 'confirm' and occurrence is not null
    qualify row_number() over (partition by case_id order by seq) = 1
),

moved as (
    select
        cases.case_id,
        cases.member_id,
        cases.trade_date,
        cases.advice,
        referral_body_on(cases.trade_date) as referral_body,
        cases.status,
        cases.is_referred,
        assessed.decided_at as assessed_at,
        assessed.occurrence as first_occurrence,
        assessed.fine as first_fine,
        assessed.counted,
        fines.occurrence,
        fines.fine
    from assessed
    inner join cases using (case_id)
    left join fines on cases.case_id = fines.reference and fines.status = 'confirmed'
    where fines.occurrence is null or fines.fine is distinct from assessed.fine
),

counted_now as (
    select case_id, list(reference order by place) as counted from counted_entries(moved)
    group by case_id
)

select
    moved.* exclude (counted),
    [entry for entry in coalesce(counted_now.counted, []) if not list_contains(moved.counted, entry)] as now_counts,
    [entry for entry in moved.counted if not list_contains(coalesce(counted_now.counted, []), entry)]
        as no_longer_counts
from moved
left join counted_now using (case_id);
