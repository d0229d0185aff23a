-- Where each listed instance's record is now. A correction gives it a new key; one that is no instance now has none.

select case_id, check_id, record_key, live.record_key as live_key
from listed_in(wanted_cases)
where live.record_key is distinct from record_key
