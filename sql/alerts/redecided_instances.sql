-- One row for each member, check and date whose instances a further decision on a case frees or takes anew. A first
-- decision takes just what the case's alerts list, and so changes no alert.

with listed as materialized (
    select case_id, member_id, unnest(instances_in(evidence), max_depth := 2)
    from {{ previous('alerts') }}
    semi join {{ ref('redecided_cases') }} using (case_id)
),

flagged as (
    select listed.*, redecided_cases.trade_date as case_date, needs_another_look as is_new_evidence
    from listed
    inner join {{ ref('redecided_cases') }} using (case_id)
)

select member_id, check_id, case_date as trade_date, is_new_evidence from flagged
union
select member_id, check_id, trade_date, is_new_evidence from flagged
union
-- A correction may have given the instance to another member.
select instances.member_id, check_id, trade_date, is_new_evidence
from flagged
inner join {{ ref('instances') }} using (check_id, trade_date, record_kind, record_id)
