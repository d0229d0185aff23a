-- title: Improper cross
-- kind: control
-- rule: Rule 1064(a)(i) and (b)(ii)
-- records: executions
-- needs: orders.market_requested_at, orders.facilitation
-- finds: A trade in the crowd for which a market was requested only afterwards, or a facilitation that is not priced
--   inside the Phlx market.
-- finding: {% if is_asked_late %}The market was requested {{ asked_after_ns | seconds }} after the trade was agreed.{%
--   else %}A facilitation with a leg that is not inside the Phlx market.{% endif %}
-- review: Ask the crowd whether it had its chance to bid and offer before the orders were crossed.

select
    trade_date, member_id, record_key, execution_id as record_id,
    market_requested_at - coalesce(taken_at, submitted_at) as asked_after_ns,
    coalesce(asked_after_ns > clock_ns, false) as is_asked_late,
    is_asked_late or (facilitation and verdict <> 'unverified' and not has_every_leg_inside) as is_instance,
    case
        when order_key is null then 'its order is unknown'
        when market_requested_at is null then 'no time of the request for a market'
        when facilitation then coalesce(unverified_because, if(has_phlx_prices, null, 'a leg has no Phlx price'))
    end as skipped_because,
    facilitation and verdict <> 'unverified' and has_phlx_prices as is_tested_in_part
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where is_executed and is_crowd_trade(method) and (is_cross or facilitation or market_requested_at is not null)
