select
    trade_date,
    check_id,
    member_id,
    array_to_string(records, ' ') as records,
    kind,
    rulebook_version,
    advice_of(case_id) as advice,
    case_id
from alerts
where kind <> 'held'
order by trade_date, check_id, member_id
