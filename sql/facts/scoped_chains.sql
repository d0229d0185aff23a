-- The rows of order_chains on the dates in scope.

select * from {{ ref('order_chains') }} where {{ in_scope('trade_date') }}
