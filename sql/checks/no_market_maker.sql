-- title: No market maker in the crowd
-- kind: conduct
-- advice: C-1
-- rule: Advice C-1
-- records: orders
-- needs: orders.rots_present
-- rests_on: orders, members
-- finds: An order that a Floor Broker represented in a crowd with no Registered Options Trader.
-- conduct: represented an order with no Registered Options Trader in the crowd
-- finding: Represented with no Registered Options Trader present.
-- review: Ask who was at the post. The exception for currency options is not tested.

select
    trade_date, member_id, record_key, order_id as record_id,
    rots_present = 0 and role = 'floor_broker' as is_instance,
    case
        when rots_present is null then 'no count of the ROTs present'
        when role is null then 'the role of the member is unknown'
    end as skipped_because
from {{ ref('order_facts') }}
left join {{ ref('dated_roles') }} using (trade_date, member_id)
where order_date = trade_date and not is_market_maker(role)
