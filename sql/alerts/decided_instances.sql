-- One row for each instance that staff saw when they decided a recent case. It stays with that case, whatever data
-- comes later. None is dated after its case.
-- materialized: table

select
    case_id,
    date_of(case_id) as case_date,
    member_of(case_id) as member_id,
    unnest(instances_in(evidence), max_depth := 2)
from {{ ref('current_decisions') }}
where date_of(case_id) >= (select earliest_window from {{ ref('alert_reach') }})
