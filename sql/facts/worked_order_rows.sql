-- One row for each leg of an order on its own date, and again on each later date on which it is worked.

select *, trade_date as order_date from {{ ref('order_rows') }}
union all by name
select orders.* replace (carried_orders.trade_date as trade_date), carried_orders.order_date
from {{ ref('orders') }}
inner join {{ ref('carried_orders') }} using (record_key)
