-- One row for each alert of a wanted case.

select case_id, check_id, len(records) as instances, window_instances, window_snapshots, rulebook_version
from {{ ref('alerts') }}
semi join {{ ref('wanted_cases') }} using (case_id)
order by check_id
