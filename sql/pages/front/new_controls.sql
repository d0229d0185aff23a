-- One row for each control alert that was raised, or gained an instance, in this run or since.

select reviews.*, check_id
from {{ ref('control_failures') }}
inner join {{ ref('reviews') }} using (trade_date, member_id)
where raised_in >= $run and reviews.subject = check_id and reviews.kind = 'control' and not is_earlier
order by trade_date desc, check_id, member_id
