-- One row for each record that staff named when they opened a case by hand, and for each other record of its trade. No
-- alert under that case's advice lists it.

select case_id, trade_date, record_kind, record_id from {{ ref('named_records') }}
union all
select
    case_id,
    unnest(from_json(details -> 'same_trades', '[{
        "trade_date": "date", "record_kind": "varchar", "record_id": "varchar"
    }]'), max_depth := 2)
from {{ ref('steps') }}
anti join {{ ref('undone_events') }} using (seq)
where action = 'open'
