-- Views of the ladder for decisions, notices and reports.

-- The earlier entries behind each entry's occurrence.
create or replace temp view counted_entries as
select fines.reference as case_id, earlier.*
from fines
inner join fines as earlier
    on
        fines.member_id = earlier.member_id
        and fines.advice = earlier.advice
        and fines.place > earlier.place
        and fines.counted_after < earlier.occurred_on
where fines.status <> 'prior' and (earlier.status <> 'open' or fines.status = 'open');

-- Each fine that has moved since it was first assessed, with the entries that moved it.
create or replace temp view adjustments as
with assessed as (
    select case_id, decided_at, occurrence, fine, counted from decisions
    where decision = 'confirm'
    qualify row_number() over (partition by case_id order by seq) = 1
),

moved as (
    select
        cases.case_id,
        cases.member_id,
        cases.trade_date,
        cases.status,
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
    select case_id, list(reference order by place) as counted from counted_entries
    semi join moved using (case_id)
    group by case_id
)

select
    moved.* exclude (counted),
    [entry for entry in coalesce(counted_now.counted, []) if not list_contains(moved.counted, entry)] as now_counts,
    [entry for entry in moved.counted if not list_contains(coalesce(counted_now.counted, []), entry)]
        as no_longer_counts
from moved
left join counted_now using (case_id);

-- What a case holds now, as the journal would keep it.
create or replace temp macro evidence_of(wanted) as table
    select
        case_id_of(trade_date, member_id) as case_id,
        to_json(flatten(list(evidence::json[] order by check_id))) as evidence
    from alerts
    where kind = 'conduct' and case_id_of(trade_date, member_id) in (select unnest(wanted))
    group by case_id;

-- A worklist carries this, so that a decision applies only to the case as the reviewer saw it.
create or replace temp macro case_version(evidence_digest, decisions) as
'v' || decisions || '-' || coalesce(evidence_digest[:16], 'none');
