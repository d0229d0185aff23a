-- One row for each record of the files in accusations, with the values that tell one type of record from another.

select
    load_id, record_key, member_id, made_at, trade_date,
    origin, open_close, order_kind, price_type, product, paper_ticket,
    method, record_kind = 'executions' and snapshot_id is not null as is_on_snapshot
from {{ ref('trail_rows') }}
semi join {{ ref('accusations') }} using (load_id)
where is_first_row
