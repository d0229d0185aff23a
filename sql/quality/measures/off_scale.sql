-- One row for each two files with related records: how many of their prices are an order of magnitude apart.

with on_tape as (
    select tape_id, trade_date, symbol, median(quoted(ask)) as ask from {{ ref('quotes') }}
    where {{ in_scope('trade_date') }}
    group by tape_id, trade_date, symbol
),

ratios as (
    select load_id, other_load_id, price_ratio from {{ ref('related_records') }}
    --% if has_rows('tapes')
    union all
    select tape_id, load_of(record_key), ratio_of(on_tape.ask, best_ask(away_ask, phlx_ask)) as price_ratio
    from {{ ref('snapshot_rows') }}
    inner join on_tape using (trade_date, symbol)
    where greatest(tape_id, load_of(record_key)) >= $first_seq
    --% endif
)

select
    'off_scale' as quality_check,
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
group by load_id, other_load_id
