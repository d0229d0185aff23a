-- One row for each leg or fill of an execution, with its multiplier and what verification asks about its order: only
-- whether it is a tied hedge, or a FLEX or cabinet order.

with special_orders as (
    select trade_date, order_id, order_kind, product from {{ ref('order_facts') }}
    where order_kind = 'tied_hedge' or product <> 'standard'
)

select legs.*, null::int as order_leg, special_orders.order_kind, special_orders.product
from {{ ref('with_multipliers', legs='execution_rows') }} as legs
left join special_orders using (trade_date, order_id)
