-- One row for each alert that is not waiting.

select
    trade_date,
    check_id,
    member_id,
    array_to_string(records, ' ') as records,
    kind,
    rulebook_version,
    advice_of(case_id) as advice,
    case_id
from {{ ref('alerts') }}
where kind <> 'held'
order by trade_date, check_id, member_id
