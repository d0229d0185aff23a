-- order_facts: one row for each order on its own date, and again on each later date on which it is worked.

-- The order of a record is the latest with its id, if that is dated that day or is good till then.
create or replace temp table carried_orders as
with standing as (
    select order_id, record_key, trade_date as order_date, good_till
    from orders
    where
        is_first_row
        and good_till >= getvariable('scope_from')
        and trade_date < least(good_till, getvariable('scope_to'))
),

worked as (
    select trade_date, order_id from snapshot_rows where is_first_row
    union all
    select trade_date, order_id from execution_rows where is_first_row
),

candidates as materialized (
    select distinct worked.trade_date, standing.order_id, standing.record_key, standing.order_date
    from worked
    inner join standing
        on
            worked.order_id = standing.order_id
            and worked.trade_date > standing.order_date
            and worked.trade_date <= standing.good_till
),

replaced as (
    select candidates.trade_date, candidates.record_key
    from orders as later
    inner join candidates
        on
            later.order_id = candidates.order_id
            and later.trade_date > candidates.order_date
            and later.trade_date <= candidates.trade_date
)

select * from candidates
anti join replaced using (trade_date, record_key);

create or replace temp view worked_order_rows as
select *, trade_date as order_date from order_rows
union all by name
select orders.* replace (carried_orders.trade_date as trade_date), carried_orders.order_date
from orders
inner join carried_orders using (record_key);

create or replace temp view order_legs as select * from with_multipliers(worked_order_rows);

create or replace temp table order_facts as
with totals as (
    select
        trade_date,
        record_key,
        count(*)::int as legs,
        min(quantity) as smallest_quantity,
        arg_min(multiplier, quantity::bigint * 1_000_000_000 + leg) as smallest_multiplier,
        sum(quantity) filter (not is_stock(symbol)) as contracts,
        sum(quantity::bigint * multiplier) filter (not is_stock(symbol)) as underlying_shares,
        sum(quantity) filter (is_stock(symbol)) as shares,
        bool_and(side is not distinct from 'cross') as is_cross,
        bool_or(side is not distinct from 'cancel') as has_cancel_leg,
        bool_or(open_close is not distinct from 'open') as has_opening_leg,
        list(quantity) filter (price_type in ('debit', 'credit')) as quantities,
        bool_and(not is_stock(symbol) and quantity is not null and coalesce(side in ('buy', 'sell'), false))
            as can_have_limit,
        bool_or(symbol is null) as lacks_symbol,
        bool_or(side is null) as lacks_side,
        bool_or(quantity is null) as lacks_quantity,
        bool_or(open_close is null and not is_stock(symbol)) as lacks_open_close
    from order_legs
    group by trade_date, record_key
)

select
    trade_date,
    record_key,
    order_id,
    order_date,
    member_id,
    received_at,
    entered_at,
    represented_at,
    origin,
    order_kind,
    price_type,
    price,
    clearing_number,
    rot_id,
    product,
    paper_ticket,
    rots_present,
    rot_ticket,
    market_requested_at,
    facilitation,
    legs,
    smallest_quantity,
    contracts,
    underlying_shares,
    shares,
    is_cross,
    has_cancel_leg,
    has_opening_leg,
    lacks_symbol,
    lacks_side,
    lacks_quantity,
    lacks_open_close,
    -- A cross at a limit can have been agreed at no other price.
    if(legs = 1 and is_cross and price_type = 'limit', price, null) as cross_price,
    case
        when not can_have_limit then null
        when price_type = 'limit' and legs = 1 then cost_of(side, quantity, price, smallest_multiplier)
        when price_type in ('debit', 'credit') and list_max([q % smallest_quantity for q in quantities]) = 0
            then cost_of(if(price_type = 'debit', 'buy', 'sell'), smallest_quantity, price, smallest_multiplier)
        when price_type = 'cash_debit' then price
        when price_type = 'cash_credit' then -price
    end as limit_dollars
from worked_order_rows
inner join totals using (trade_date, record_key)
where is_first_row;
