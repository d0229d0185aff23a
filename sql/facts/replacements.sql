-- One row for each order in scope that replaces another. An id that no order has and that many replace, such as 0, is
-- an export's placeholder for none. It would make one order of them all.

with replacing as (
    select trade_date, order_id, record_key, replaces from {{ ref('order_facts') }} where replaces <> order_id
)

select
    replacing.*,
    replaced.order_id is null and count(*) over (partition by replacing.trade_date, replacing.replaces) > 2
        as is_placeholder
from replacing
left join (select trade_date, order_id from {{ ref('order_facts') }}) as replaced
    on replacing.trade_date = replaced.trade_date and replacing.replaces = replaced.order_id
