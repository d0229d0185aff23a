-- One row for each instance that the alerts of the caller's `chosen_cases` list. `is_live` is false for a decided
-- instance that is no longer found.

with listed as (
    select case_id, member_id, unnest(instances_in(evidence), max_depth := 2)
    from {{ ref('alerts') }}
    semi join {{ ref('chosen_cases') }} using (case_id)
)

select listed.*, instances.record_key is not null as is_live, as_evidence(instances) as live
from listed
left join {{ ref('instances') }} using (check_id, member_id, trade_date, record_kind, record_id)
