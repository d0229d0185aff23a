select steps.*, notices.superseded_on, notices.superseded_because
from steps
semi join wanted_cases using (case_id)
left join notices using (seq)
order by seq
