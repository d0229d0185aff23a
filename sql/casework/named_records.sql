-- One row for each record that staff named when they opened a case by hand.

select
    case_id,
    unnest(from_json(details -> 'records', '[{
        "trade_date": "date", "record_kind": "varchar", "record_id": "varchar", "record_key": "bigint"
    }]'), max_depth := 2)
from {{ ref('steps') }}
anti join {{ ref('undone_events') }} using (seq)
where action = 'open'
