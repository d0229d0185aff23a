-- title: Limit breach
-- kind: control
-- rule: The order's own limit
-- records: executions
-- finds: A trade that cost more, or brought less, than its order's limit allows for that size.
-- finding: Cost {{ cost_dollars | dollars }} for {{ smallest_quantity }}, against a limit of {{ limit_dollars |
--   dollars }} for {{ order_smallest_quantity }}{{ " (a negative cost is a credit)" if limit_dollars < 0 }}.
-- clear: Within the limit of its order.
-- review: See whether the limit was changed before the trade. If not, the customer may be owed the difference.

select
    trade_date, member_id, record_key, execution_id as record_id,
    -- Multiplied out, because dividing decimals gives a float.
    legs = order_legs
    and try(cost_dollars * order_smallest_quantity > limit_dollars * smallest_quantity) as is_instance,
    case
        when order_key is null then 'its order is unknown'
        when limit_dollars is null then 'its order has no limit that can be put in dollars'
        when legs <> order_legs or cost_dollars is null then 'its legs do not match a bought or sold order'
        when is_instance is null then 'its figures are too large to compare'
    end as skipped_because,
    cost_dollars, smallest_quantity, limit_dollars, order_smallest_quantity
from {{ ref('execution_facts') }}
where is_executed
