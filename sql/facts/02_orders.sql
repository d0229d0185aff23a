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

create or replace temp view order_legs as
select *, trade_date as order_date from order_rows
union all by name
select orders.* replace (carried_orders.trade_date as trade_date), carried_orders.order_date
from orders
inner join carried_orders using (record_key);

create or replace temp table order_facts as
with totals as (
    select
        trade_date,
        record_key,
        count(*)::int as legs,
        min(quantity) as smallest_quantity,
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
    legs,
    smallest_quantity,
    lacks_symbol,
    lacks_side,
    lacks_quantity,
    lacks_open_close,
    if(legs = 1, side, null) as only_side,
    case
        when not can_have_limit then null
        when price_type = 'limit' and legs = 1 then premium(side, quantity, price) * contract_multiplier
        when price_type in ('debit', 'credit') and list_max([q % smallest_quantity for q in quantities]) = 0
            then if(price_type = 'debit', 1, -1) * smallest_quantity * price::decimal(28, 4) * contract_multiplier
        when price_type = 'cash_debit' then price
        when price_type = 'cash_credit' then -price
    end as limit_dollars
from order_legs
inner join totals using (trade_date, record_key)
inner join rulebook using (trade_date)
where is_first_row;
