-- One row for each of the member's other open or confirmed cases under the same advice, which could be made one
-- occurrence with this one. The open ones come first.

select others.case_id, others.checks, others.status, case_version(others.evidence_digest, others.decisions) as version
from {{ ref('cases') }}
inner join {{ ref('cases') }} as others using (member_id, advice)
where
    cases.case_id = $case_id and others.case_id <> $case_id and others.status in ('open', 'confirmed')
    and not coalesce(others.joined_in = cases.joined_in, false)
order by others.status desc, others.trade_date
