-- One row for each case whose confirmation waits for a second person. A decision on any case of a joint proposal, or
-- another proposal, ends it for all of them.

with latest as (
    select case_id, action, seq, done_by, details::varchar as terms, json_keys(details, '$.versions') as case_ids
    from {{ ref('case_history') }}
    where is_decision or action = 'propose'
    qualify row_number() over (partition by case_id order by seq desc) = 1
)

select case_id, seq as proposal_seq, done_by as proposed_by, case_ids as proposed_cases
from latest
where action = 'propose'
qualify count(*) over (partition by terms) = len(case_ids)
