-- title: Changed price
-- kind: control
-- rule: Rule 1069(a)(i)
-- records: executions
-- needs: snapshots.agreed_price
-- finds: A trade executed on a Snapshot at another price, or with several legs at another cost, than was agreed.
-- finding: {% if option_legs == 1 %}Executed at {{ price | exact_price }}; the price agreed was {{ agreed_price |
--   exact_price }}.{% else %}Cost {{ extra_dollars | abs | dollars }} {{ "more" if extra_dollars > 0 else "less" }}
--   than at the agreed prices.{% endif %}
-- clear: Executed as agreed.
-- review: A Snapshot protects the trade that was agreed when it was taken. Ask whether the crowd agreed to the change.

with on_snapshots as (
    select record_key, snapshot_key, snapshot_cross_price from {{ ref('execution_facts') }}
    where is_executed and snapshot_key is not null
),

legs as (
    select
        traded.record_key, traded.symbol, traded.side, traded.quantity, traded.price, traded.multiplier,
        if(captured.symbol is null, null, agreed(captured.agreed_price, snapshot_cross_price)) as agreed_price
    from {{ ref('with_multipliers', legs='execution_rows') }} as traded
    inner join on_snapshots using (record_key)
    left join {{ ref('snapshot_rows') }} as captured
        on on_snapshots.snapshot_key = captured.record_key and traded.symbol = captured.symbol
    where not is_stock(traded.symbol)
),

compared as (
    select
        record_key,
        count(distinct struct_pack(symbol, side)) as option_legs,
        bool_and(legs.agreed_price is not null) as has_agreed_prices,
        bool_and(side <> 'cross') as is_bought_or_sold,
        sum(cost_of(side, quantity, legs.price - legs.agreed_price, multiplier)) as extra_dollars,
        -- Of one leg's fills, one that is not at the agreed price, if there is any.
        if(
            option_legs = 1 and min(legs.price) < max(legs.agreed_price), min(legs.price), max(legs.price)
        ) as price,
        max(legs.agreed_price) as agreed_price
    from legs
    group by record_key
)

select
    trade_date, member_id, record_key, execution_id as record_id,
    has_agreed_prices
    and if(option_legs = 1, price <> agreed_price, is_bought_or_sold and extra_dollars <> 0) as is_instance,
    case
        when snapshot_key is null then 'its Snapshot is missing'
        when not has_agreed_prices then 'a leg has no agreed price'
        when option_legs > 1 and not is_bought_or_sold then 'a cross of several legs has no cost to compare'
    end as skipped_because,
    option_legs, price, agreed_price, extra_dollars
from {{ ref('execution_facts') }}
left join compared using (record_key)
where is_executed and snapshot_id is not null
