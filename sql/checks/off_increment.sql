-- title: Off-increment price
-- kind: control
-- rule: Rule 1034
-- records: executions
-- finds: A trade in the crowd at a price that is no multiple of its increment.
-- finding: Priced at {{ leg.price | exact_price }} in {{ leg.symbol | series }}; the increment is {{ leg.increment |
--   exact_price }}.
-- review: Check the class's penny flag first. Then ask operations why the System took the price.

with bound as (
    select trade_date, member_id, record_key, execution_id, has_several_legs
    from {{ ref('execution_facts') }}
    where
        is_executed
        and is_crowd_trade(method)
        and coalesce(product = 'standard', true)
        and not is_split_price
),

traded as (
    select trade_date, record_key, symbol, price, has_several_legs
    from {{ ref('execution_rows') }}
    inner join bound using (trade_date, record_key)
),

remarkable as (
    select
        record_key,
        min(struct_pack(symbol, price, increment)) filter (price % increment <> 0) as leg,
        bool_or(lacks_class) as lacks_class
    from {{ ref('with_increments', legs='traded') }}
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
