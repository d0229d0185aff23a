select case_id, trade_date, member_id, status, array_to_string(checks, ' ') as checks, needs_another_look
from cases
where status <> 'withdrawn' or getvariable('with_closed')
order by trade_date, member_id
