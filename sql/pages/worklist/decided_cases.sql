-- The latest decisions that stand, for the worklist's sheet from which a case can be reopened.

select
    listed_cases.*,
    case_version(listed_cases.evidence_digest, listed_cases.decisions) as version,
    decided.reviewer as decided_by,
    decided.decided_at
from listed_cases
inner join standing_decisions as decided using (case_id)
where not needs_another_look and stage <> 'proposed'
order by decided.seq desc
limit $most
