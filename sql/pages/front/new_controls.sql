-- One row for each control alert that was raised, or gained an instance, in this run or since.

select trade_date, check_id, member_id, name, instances
from {{ ref('control_failures') }}
left join {{ ref('roster') }} using (member_id)
where raised_in >= $run
order by trade_date desc, check_id, member_id
