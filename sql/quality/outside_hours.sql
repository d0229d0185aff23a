-- One row for each file: how many records are far outside trading hours, as in the wrong zone. Orders come in before
-- the open, and trades are put through for a while after the close.

with dated as (
    select load_id, trade_date, coalesce(received_at, entered_at) as own_at, interval 3 hour as lead
    from {{ ref('sampled_orders') }}
    union all
    select load_id, trade_date, taken_at as own_at, interval 30 minute as lead from {{ ref('sampled_snapshots') }}
    union all
    select load_id, trade_date, submitted_at as own_at, interval 30 minute as lead from {{ ref('sampled_executions') }}
)

select
    'outside_hours' as quality_check,
    load_id,
    'times' as subject,
    count(*) as records,
    count(*) filter (
        trade_date + new_york_time(own_at)
        not between trade_date + trading_opens - lead and trade_date + trading_closes + interval 45 minute
    ) as suspects,
    10 as least_suspects,
    0.3 as least_share
from dated
inner join {{ ref('rulebook') }} using (trade_date)
group by load_id
