-- One row for each leg of the orders in story_records, with its file, and each date on which it was worked.
-- materialized: table

with order_keys as (
    select trade_date as worked_on, order_key from {{ ref('story_records') }}
    union
    select trade_date as worked_on, order_key from {{ ref('snapshot_results') }}
    semi join {{ ref('story_records') }} using (record_key)
    where {{ in_scope('trade_date') }}
    union
    select trade_date as worked_on, order_key from {{ ref('execution_results') }}
    semi join {{ ref('story_records') }} using (record_key)
    where {{ in_scope('trade_date') }}
),

wanted as materialized (
    select worked_on, order_key, file from order_keys
    inner join {{ ref('loads') }} on load_of(order_key) = loads.load_id
)

select orders.*, worked_on, file
from {{ ref('orders') }}
inner join wanted on orders.record_key = wanted.order_key
