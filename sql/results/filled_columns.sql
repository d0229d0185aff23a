-- One row for each date in scope and kind of record, with the input columns that have a value on it.

with counts as (
    select trade_date, 'orders' as kind, count(columns(* exclude (trade_date))) from {{ ref('order_rows') }}
    group by trade_date
    union all by name
    select trade_date, 'snapshots' as kind, count(columns(* exclude (trade_date))) from {{ ref('snapshot_rows') }}
    group by trade_date
    union all by name
    select trade_date, 'executions' as kind, count(columns(* exclude (trade_date))) from {{ ref('execution_rows') }}
    group by trade_date
)

select
    trade_date,
    [kind || '.' || name for name in json_keys(to_json(counts)) if to_json(counts) ->> name <> '0'] as names
from counts
