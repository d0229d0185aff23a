-- The cases that wait for staff, the most serious first: by what confirming would bring, then by age.

select *, $latest - trade_date as age, case_version(evidence_digest, decisions) as version
from listed_cases
where status = 'open' or needs_another_look
order by needs_another_look desc, if(fine is null, null, occurrence) desc nulls first, trade_date, member_id
