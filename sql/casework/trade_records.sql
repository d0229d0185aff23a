-- One row for the record `record_id` of `day`, and for each other record of its trade: a Snapshot and an execution that
-- names it are one trade.

with pairs as (
    select distinct trade_date, execution_id, snapshot_id from {{ ref('executions') }}
    where trade_date = $day and $record_id in (execution_id, snapshot_id) and snapshot_id is not null
)

select $day::date as trade_date, null::varchar as record_kind, $record_id::varchar as record_id
union all
select distinct
    trade_date,
    if(execution_id = $record_id, 'snapshots', 'executions') as record_kind,
    if(execution_id = $record_id, snapshot_id, execution_id) as record_id
from pairs
