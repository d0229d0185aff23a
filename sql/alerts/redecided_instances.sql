-- One row for each member, check and date whose instances a further decision on a case frees or takes anew. A first
-- decision takes just what the case's alerts list, and so changes no alert.

with listed as materialized (
    select member_id, is_new_evidence, date_of(case_id) as case_date, unnest(instances_in(evidence), max_depth := 2)
    from {{ previous('alerts') }}
    inner join {{ ref('redecided_cases') }} using (case_id)
    union
    -- A decision that stands again after an undo.
    select member_of(case_id), is_new_evidence, date_of(case_id), unnest(instances_in(evidence), max_depth := 2)
    from {{ ref('current_decisions') }}
    inner join {{ ref('redecided_cases') }} using (case_id)
    where $is_undoing
)

select member_id, check_id, case_date as trade_date, is_new_evidence from listed
union
select member_id, check_id, trade_date, is_new_evidence from listed
union
-- A correction may have given the instance to another member.
select instances.member_id, check_id, trade_date, is_new_evidence
from listed
inner join {{ ref('instances') }} using (check_id, trade_date, record_kind, record_id)
union
-- The records of a case whose opening by hand is undone.
select member_id, check_id, trade_date, true as is_new_evidence
from {{ ref('instances') }}
where
    $is_undoing and record_id in (
        select unnest(steps.details ->> '$.*[*].record_id') from {{ ref('steps') }}
        semi join {{ ref('redecided_cases') }} using (case_id)
        where steps.action = 'open'
    )
    and member_id in (select member_of(redecided_cases.case_id) from {{ ref('redecided_cases') }})
