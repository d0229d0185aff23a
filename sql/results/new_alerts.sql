select count(*) as alerts
from alerts
inner join checks using (check_id)
anti join replaced_alerts using (trade_date, check_id, member_id)
where in_scope(trade_date) or (checks.is_repeated and trade_date >= getvariable('scope_from'))
