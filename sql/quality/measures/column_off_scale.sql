-- One row for each file and column of prices: how many are an order of magnitude from the market on their own row.

with compared as (
    select
        load_id,
        if(record_kind = 'snapshots', 'agreed_price', 'price') as column_name,
        ratio_of(
            price, if(price > best_ask(away_ask, phlx_ask), best_ask(away_ask, phlx_ask), best_bid(away_bid, phlx_bid))
        ) as ratio,
        is_outside(price, best_bid(away_bid, phlx_bid), best_ask(away_ask, phlx_ask)) as is_outside
    from {{ ref('sampled_records') }}
    where price > 0 and is_known(away_bid, away_ask, phlx_bid, phlx_ask)
)

select
    'column_off_scale' as quality_check,
    load_id,
    column_name as subject,
    median(ratio) filter (is_outside and is_off_scale(ratio)) as figure,
    count(*) as records,
    count(*) filter (is_outside and is_off_scale(ratio)) as suspects,
    5 as least_suspects,
    0.6 as least_share
from compared
group by load_id, column_name
