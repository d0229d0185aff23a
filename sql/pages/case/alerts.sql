select case_id, check_id, len(records) as instances, window_instances, window_snapshots, rulebook_version
from alerts
semi join wanted_cases using (case_id)
order by check_id
