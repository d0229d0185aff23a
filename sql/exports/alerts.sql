select
    trade_date,
    check_id,
    member_id,
    array_to_string(records, ' ') as records,
    kind,
    rulebook_version
from alerts
order by trade_date, check_id, member_id
