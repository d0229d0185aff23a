-- One row for each dropped Snapshot and each series of its order's next Snapshot or execution, if that came within the
-- follow-up time.
-- materialized: table
-- joins: as written

with records as (
    select trade_date, chain_id, record_key, taken_at as made_at, 'snapshot' as kind, snapshot_id as record_id
    from {{ ref('snapshot_facts') }}
    semi join {{ ref('free_drops') }} using (trade_date, chain_id)
    union all
    select trade_date, chain_id, record_key, submitted_at as made_at, 'execution' as kind, execution_id as record_id
    from {{ ref('execution_facts') }}
    semi join {{ ref('free_drops') }} using (trade_date, chain_id)
),

paired as (
    select
        trade_date,
        record_key as drop_key,
        lead(record_key) over in_turn as record_key,
        lead(kind) over in_turn as kind,
        lead(made_at) over in_turn - made_at as waited_ns
    from records
    window in_turn as (partition by trade_date, chain_id order by made_at asc, records.kind desc, record_id asc)
),

next_records as materialized (
    select drop_key, record_key, kind, kind = 'execution' and executions_repeat_snapshot_market as may_repeat_market
    from paired
    semi join (select record_key as drop_key from {{ ref('free_drops') }}) as drops using (drop_key)
    inner join {{ ref('rulebook') }} using (trade_date)
    where waited_ns <= follow_up_ns
),

next_rows as (
    select
        drop_key,
        symbol,
        kind,
        coalesce(price, quoted(agreed_price)) as price,
        if(may_repeat_market and snapshot_id is not null, null, captured_double_mid(trail_rows)) as double_mid
    from {{ ref('trail_rows') }}
    inner join next_records using (record_key)
    where record_kind <> 'orders'
)

-- A series that was filled at two prices has no one price to compare.
select
    drop_key as record_key,
    symbol,
    kind,
    if(min(price) = max(price), min(price), null) as price,
    if(min(double_mid) = max(double_mid), min(double_mid), null) as double_mid
from next_rows
group by drop_key, symbol, kind
