-- One row for each fine that has moved and of which the member has not been told: no notice is in force for the new
-- amount, or money is to refund on a case that no longer carries a fine.
-- only_if: adjustments

select adjustments.*, listed_cases.name
from {{ ref('adjustments') }}
inner join {{ ref('listed_cases') }} using (case_id)
where if(adjustments.occurrence is null, balance < 0, disposition = 'confirmed' and notice_number is null)
order by adjustments.trade_date desc, case_id
