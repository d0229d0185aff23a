-- One row for each listed instance of a wanted case whose record has a new key. A correction gives it one; a record
-- that is no instance now has none.

select case_id, check_id, record_key, live.record_key as live_key
from {{ ref('listed_instances', chosen_cases='wanted_cases') }}
where live.record_key is distinct from record_key
