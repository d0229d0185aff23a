-- One row for each leg of an order on the dates in scope, with the input columns of pipeline/kinds.py.

select * from {{ ref('orders') }} where {{ in_scope('trade_date') }}
