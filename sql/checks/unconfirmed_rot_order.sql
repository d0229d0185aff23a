-- title: Unconfirmed ROT order
-- kind: conduct
-- advice: C-3
-- rule: Advice C-3(c)
-- records: orders
-- needs: orders.rot_ticket
-- rests_on: orders, members
-- finds: An opening order that a Floor Broker handled for a Registered Options Trader, who did not initial and stamp
--   the ticket.
-- conduct: handled an opening order for a Registered Options Trader who had not confirmed it
-- finding: Opens a position for a Registered Options Trader, whose initials and time stamp are not on the ticket.
-- review: Find the ticket, and ask the trader whether they knew the terms of the trade.

select
    trade_date, member_id, record_key, order_id as record_id,
    not rot_ticket and role = 'floor_broker' as is_instance,
    case
        when rot_ticket is null then 'no word on the ticket'
        when role is null then 'the role of the member is unknown'
    end as skipped_because
from {{ ref('order_facts') }}
left join {{ ref('dated_roles') }} using (trade_date, member_id)
where order_date = trade_date and origin = 'rot' and has_opening_leg and not is_market_maker(role)
