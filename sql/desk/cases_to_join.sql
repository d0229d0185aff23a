-- One row for each of the member's other open cases under the same advice, which could be one occurrence with this one.

select others.case_id, others.checks, case_version(others.evidence_digest, others.decisions) as version
from {{ ref('cases') }}
inner join {{ ref('cases') }} as others using (member_id, advice)
where cases.case_id = $case_id and others.case_id <> $case_id and others.status = 'open'
order by others.trade_date
limit 30
