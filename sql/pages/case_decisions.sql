select * exclude (evidence, alerts), json_array_length(evidence) as instances_seen
from decisions
semi join wanted_cases using (case_id)
order by seq
