-- title: Off-increment price
-- kind: control
-- rule: Rule 1034
-- records: executions
-- finds: A trade in the crowd at a price that is no multiple of its increment.
-- finding: Priced at {{ leg.price | exact_price }} in {{ leg.symbol | series }}; the increment is {{ leg.increment |
--   exact_price }}.
-- review: Check the class's penny flag first. Then ask operations why the System took the price.

with bound as (
    select
        trade_date, member_id, record_key, execution_id,
        legs > 1 or coalesce(order_legs > 1, false) as has_several_legs
    from {{ ref('execution_facts') }}
    where
        is_executed
        and is_crowd_trade(method)
        and coalesce(product = 'standard', true)
        and not (method = 'manual' and manual_reason is not distinct from 'split_price')
),

-- Worked out for each date and class, and not for every leg.
class_increments as (
    select
        trade_date,
        root,
        high_price_from,
        increments[if(penny, 'penny', 'standard')][1] as low_increment,
        increments[if(penny, 'penny', 'standard')][2] as high_increment
    from {{ ref('dated_classes') }}
    inner join {{ ref('rulebook') }} using (trade_date)
),

finest as (
    select trade_date, finest_increment_roots, finest_increment::decimal(18, 4) as finest_increment
    from {{ ref('rulebook') }}
),

legs as (
    select
        trade_date, record_key, symbol, price, finest_increment,
        if(has_several_legs, null, root_of(symbol)) as root,
        if(has_several_legs, true, list_contains(finest_increment_roots, root)) as is_finest
    from {{ ref('execution_rows') }}
    inner join bound using (trade_date, record_key)
    inner join finest using (trade_date)
    where not is_stock(symbol)
),

priced as (
    select
        record_key, symbol, price,
        not is_finest and class_increments.root is null as lacks_class,
        case
            when is_finest or lacks_class then finest_increment
            when price < high_price_from then low_increment
            else high_increment
        end as increment
    from legs
    left join class_increments using (trade_date, root)
),

remarkable as (
    select
        record_key,
        min(struct_pack(symbol, price, increment)) filter (price % increment <> 0) as leg,
        bool_or(lacks_class) as lacks_class
    from priced
    where lacks_class or price % increment <> 0
    group by record_key
)

select
    trade_date, member_id, record_key, execution_id as record_id,
    leg is not null as is_instance,
    if(lacks_class, 'the class is unknown, so only the finest increment was tested', null) as skipped_because,
    leg
from bound
left join remarkable using (record_key)
