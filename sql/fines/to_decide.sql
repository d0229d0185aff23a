-- These cases as a reviewer finds them: evidence, place on the ladder, and the decisions so far.

with wanted as (
    select * from cases where case_id in (select unnest($case_ids::varchar[]))
),

earlier as (
    select case_id, list(struct_pack(decision, reviewer, reason, saw_the_case) order by seq) as history
    from decisions
    semi join wanted using (case_id)
    group by case_id
),

counted as (
    select case_id, list(reference order by place) as counted
    from counted_entries
    semi join wanted using (case_id)
    group by case_id
)

select
    wanted.*,
    case_version(wanted.evidence_digest, wanted.decisions) as version,
    evidence.evidence,
    fines.occurrence,
    fines.fine,
    coalesce(counted.counted, []) as counted,
    coalesce(earlier.history, []) as history
from wanted
left join evidence_of($case_ids::varchar[]) as evidence using (case_id)
left join earlier using (case_id)
left join counted using (case_id)
left join fines on wanted.case_id = fines.reference and fines.status <> 'prior'
