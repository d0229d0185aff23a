-- One row for each dropped Snapshot, with what became of its order within the follow-up time.
-- materialized: table
-- joins: as written
-- only_if: dropped_snapshots

with submissions as (
    select trade_date, chain_id, submitted_at from {{ ref('execution_facts') }}
    semi join {{ ref('dropped_snapshots') }} using (trade_date, chain_id)
    union
    select trade_date, chain_id, ended_at as submitted_at from {{ ref('snapshot_times') }}
    semi join {{ ref('dropped_snapshots') }} using (trade_date, chain_id)
    where is_submitted
),

-- One row an instant, the lowest id: an as-of join would pick any among ties.
trades as (
    select trade_date, chain_id, submitted_at, arg_min(record_key, execution_id) as execution_key
    from {{ ref('execution_facts') }}
    semi join {{ ref('dropped_snapshots') }} using (trade_date, chain_id)
    where is_executed and is_crowd_trade(method)
    group by trade_date, chain_id, submitted_at
),

followed as (
    select
        dropped_snapshots.record_key,
        dropped_snapshots.trade_date,
        if(submissions.submitted_at - dropped_snapshots.taken_at <= follow_up_ns, submissions.submitted_at, null)
            as followed_up_at,
        if(trades.submitted_at - dropped_snapshots.taken_at <= follow_up_ns, trades.execution_key, null)
            as execution_key
    from {{ ref('dropped_snapshots') }}
    inner join {{ ref('rulebook') }} using (trade_date)
    asof left join submissions
        on
            dropped_snapshots.trade_date = submissions.trade_date
            and dropped_snapshots.chain_id = submissions.chain_id
            and dropped_snapshots.taken_at <= submissions.submitted_at
    asof left join trades
        on
            dropped_snapshots.trade_date = trades.trade_date
            and dropped_snapshots.chain_id = trades.chain_id
            and dropped_snapshots.taken_at <= trades.submitted_at
),

savings as (
    select
        followed.record_key,
        bool_and(execution_rows.side <> 'cross') as is_one_sided,
        bool_and(dropped_rows.agreed_price is not null) as has_agreed_prices,
        sum(cost_of(
            execution_rows.side, execution_rows.quantity, dropped_rows.agreed_price - execution_rows.price, multiplier
        )) as saved_dollars
    from {{ ref('with_multipliers', legs='execution_rows') }} as execution_rows
    inner join followed on execution_rows.record_key = followed.execution_key
    left join {{ ref('dropped_rows') }}
        on followed.record_key = dropped_rows.record_key and execution_rows.symbol = dropped_rows.symbol
    where not is_stock(execution_rows.symbol)
    group by followed.record_key
)

select
    record_key,
    followed_up_at,
    if(is_one_sided and has_agreed_prices, savings.saved_dollars, null) as saved_dollars,
    coalesce(is_one_sided and not has_agreed_prices, false) as lacks_agreed_prices
from followed
left join savings using (record_key)
