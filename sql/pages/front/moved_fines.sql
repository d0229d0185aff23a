-- The fines that have moved and of which the member has not been told: no notice stands for the new amount, or money
-- was paid on a case that no longer carries a fine.

select adjustments.*, listed_cases.name
from adjustments
inner join listed_cases using (case_id)
where if(adjustments.occurrence is null, paid > 0, notice_number is null)
order by adjustments.trade_date desc, case_id
