select case_id, check_id, len(records) as instances, window_instances, window_snapshots, rulebook_version
from alerts
inner join wanted_cases using (trade_date, member_id)
where kind = 'conduct'
order by check_id
