-- Prices that are an order of magnitude from the market on their own row, or from those of related records.

insert into signs by name
with priced as (
    select load_id, 'agreed_price' as column_name, agreed_price as price, away_bid, away_ask, phlx_bid, phlx_ask
    from sampled_snapshots
    union all
    select load_id, 'price' as column_name, price, away_bid, away_ask, phlx_bid, phlx_ask from sampled_executions
),

compared as (
    select
        load_id,
        column_name,
        ratio_of(
            price, if(price > best_ask(away_ask, phlx_ask), best_ask(away_ask, phlx_ask), best_bid(away_bid, phlx_bid))
        ) as ratio,
        is_outside(price, best_bid(away_bid, phlx_bid), best_ask(away_ask, phlx_ask)) as is_outside
    from priced
    where price > 0 and is_known(away_bid, away_ask, phlx_bid, phlx_ask)
)

select
    'column_off_scale' as sign,
    load_id,
    column_name as subject,
    median(ratio) filter (is_outside and is_off_scale(ratio)) as figure,
    count(*) as records,
    count(*) filter (is_outside and is_off_scale(ratio)) as suspects,
    5 as least_suspects,
    0.6 as least_share
from compared
group by load_id, column_name;

insert into signs by name
with on_tape as (
    select tape_id, trade_date, symbol, median(quoted(ask)) as ask from quotes
    where in_scope(trade_date)
    group by tape_id, trade_date, symbol
),

ratios as (
    select load_id, other_load_id, price_ratio from related
    union all
    select tape_id, load_of(record_key), ratio_of(on_tape.ask, best_ask(away_ask, phlx_ask)) as price_ratio
    from snapshot_rows
    inner join on_tape using (trade_date, symbol)
    where greatest(tape_id, load_of(record_key)) >= getvariable('first_seq')
)

select
    'off_scale' as sign,
    load_id,
    other_load_id,
    'prices' as subject,
    median(price_ratio) filter (is_off_scale(price_ratio)) as figure,
    count(*) as records,
    count(*) filter (is_off_scale(price_ratio)) as suspects,
    5 as least_suspects,
    0.6 as least_share
from ratios
where price_ratio > 0
group by load_id, other_load_id;
