-- One row for each control alert on the dates that this run, or any since, has loaded.

select trade_date, check_id, member_id, name, len(records) as instances
from {{ ref('alerts') }}
left join {{ ref('roster') }} using (member_id)
where kind = 'control' and trade_date in (select dated_loads.trade_date from {{ ref('dated_loads') }} where run >= $run)
order by trade_date desc, check_id, member_id
