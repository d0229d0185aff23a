-- One row for each wanted case that had a decision before the one just made, or that has just had something undone.
-- materialized: table

select
    case_id,
    trade_date,
    -- An undo may also bring back a decision that was made on other evidence than the case has.
    needs_another_look
    or ($is_undoing and seq is not null and standing.evidence_digest is distinct from cases.evidence_digest)
        as is_new_evidence
from {{ previous('cases') }}
semi join {{ ref('wanted_cases') }} using (case_id)
left join {{ ref('current_decisions') }} as standing using (case_id)
where status not in ('open', 'withdrawn') or $is_undoing
