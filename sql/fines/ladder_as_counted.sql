-- The rows of ladder_entries, paired with their cases only as the stored fines have them. Before format 5, a case and
-- its row in the history were counted as two occurrences.

select ladder_entries.* replace (fines.same_case_id as same_case_id, fines.same_case_status as same_case_status)
from {{ ref('ladder_entries') }}
left join {{ ref('fines') }} using (member_id, advice, reference, status)
union all by name
-- Format 1 also counted a row that names a confirmed case.
select member_id, advice, occurred_on, reference, status from {{ ref('fines') }}
anti join {{ ref('ladder_entries') }} using (member_id, advice, reference, status)
where status = 'prior'
