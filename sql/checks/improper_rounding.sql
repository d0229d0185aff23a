-- title: Improper rounding
-- kind: control
-- rule: Rule 1000(f)(iii)(D)
-- records: executions
-- needs: executions.unrounded_price
-- finds: A manual trade at a split price that was rounded without need, to no increment, too far, or against a
--   customer.
-- finding: Rounded from {{ leg.unrounded_price | exact_price }} to {{ leg.price | exact_price }} in {{ leg.symbol |
--   series }}, {{ leg.fault }}. The increment is {{ leg.increment | exact_price }}.
-- clear: Not rounded, or rounded as the rule allows.
-- review: Ask the official who approved the trade how its price was worked out. Of several customers, the earliest
--   gets the benefit, which is not tested.

with split_trades as (
    select trade_date, member_id, record_key, execution_id, method, origin, has_several_legs
    from {{ ref('execution_facts') }}
    where is_executed and (is_split_price or method is null)
),

-- The increment is that of the unrounded price.
unrounded_legs as (
    select trade_date, record_key, symbol, side, origin, has_several_legs, price as rounded, unrounded_price as price
    from {{ ref('execution_rows') }}
    inner join split_trades using (trade_date, record_key)
    where split_trades.method = 'manual'
),

faulted_legs as (
    select
        *,
        case
            when price is null or rounded = price then null
            when price % increment = 0 then 'though it needed no rounding'
            when rounded % increment <> 0 then 'which is no multiple of the increment'
            when abs(rounded - price) >= increment then 'which is an increment or more away'
            when origin = 'customer' and side = if(rounded > price, 'buy', 'sell') then 'against the customer'
        end as fault
    from {{ ref('with_increments', legs='unrounded_legs') }}
),

tested as (
    select
        record_key,
        min(struct_pack(symbol, price := rounded, unrounded_price := price, increment, fault))
        filter (fault is not null) as leg,
        bool_or(price is null) as lacks_unrounded_price,
        bool_or(rounded <> price) as is_rounded,
        bool_or(lacks_class) as lacks_class
    from faulted_legs
    group by record_key
)

select
    trade_date, member_id, record_key, execution_id as record_id,
    leg is not null as is_instance,
    case
        when method is null then 'its file has no column method'
        when lacks_unrounded_price then 'a leg has no unrounded price'
        when is_rounded and origin is null then 'the origin of its order is unknown'
        when is_rounded and lacks_class then 'the class is unknown, so only the finest increment was tested'
    end as skipped_because,
    leg
from split_trades
left join tested using (record_key)
