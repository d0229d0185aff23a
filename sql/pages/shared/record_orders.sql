-- The columns of record_particulars that describe each record's order. A page needs no more, and DuckDB skips the rest.

select record_key, trade_date, order_id, order_member_id, entered_at, price_type, order_price, order_legs
from {{ ref('record_particulars') }}
