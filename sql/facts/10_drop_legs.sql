-- drop_legs: the option legs of each dropped Snapshot that was not doomed, with the market that it captured.

-- Twice the midpoint, which stays exact. A market that lacks a side has none.
create or replace temp macro double_mid(bid, ask) as quoted(bid) + quoted(ask);

create or replace temp macro captured_double_mid(leg) as
double_mid(best_bid(leg.away_bid, leg.phlx_bid), best_ask(leg.away_ask, leg.phlx_ask));

create or replace temp table free_drops as
select
    trade_date,
    record_key,
    member_id,
    snapshot_id,
    order_id,
    order_key,
    taken_at,
    least(if(outcome = 'cancelled', ended_at, null), taken_at + timer_ns) as dropped_at,
    is_abandoned,
    saved_dollars
from snapshot_facts
inner join rulebook using (trade_date)
where not is_submitted and not is_doomed;

create or replace temp table drop_legs as
with without_order as (
    select trade_date, order_id, record_key as drop_key from free_drops where order_key is null
),

-- Where the order is unknown, its first execution tells what was bought and sold.
first_executions as (
    select trade_date, order_id, arg_min(record_key, (submitted_at, execution_id)) as record_key
    from execution_facts
    semi join without_order using (trade_date, order_id)
    group by trade_date, order_id
),

executed_legs as (
    select * from execution_rows semi join first_executions using (record_key)
),

legs as (
    select
        record_key, trade_date, symbol, side, quantity, multiplier, price,
        captured_double_mid(agreed_legs) as double_mid
    from agreed_legs
    semi join free_drops using (record_key)
    union all
    select
        without_order.drop_key as record_key,
        executed.trade_date,
        executed.symbol,
        executed.side,
        executed.quantity,
        executed.multiplier,
        captured.agreed_price as price,
        captured_double_mid(captured) as double_mid
    from with_multipliers(executed_legs) as executed
    inner join without_order using (trade_date, order_id)
    left join dropped_rows as captured
        on without_order.drop_key = captured.record_key and executed.symbol = captured.symbol
)

select * from legs where not is_stock(symbol);
