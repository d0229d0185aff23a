-- One row for each order_id and snapshot_id that a record in scope names, with the key of the record that has it.

with worked as (
    select trade_date, record_key, order_key from {{ ref('snapshot_results') }} where {{ in_scope('trade_date') }}
    union all
    select trade_date, record_key, order_key from {{ ref('execution_results') }} where {{ in_scope('trade_date') }}
)

select trade_date, load_of(record_key) as load_id, 'order_id' as column_name, order_key as named_key from worked
union all
select trade_date, load_of(executions.record_key) as load_id, 'snapshot_id' as column_name, snapshots.record_key
from (select * from {{ ref('execution_rows') }} where is_first_row and snapshot_id is not null) as executions
left join (select * from {{ ref('snapshot_rows') }} where is_first_row) as snapshots using (trade_date, snapshot_id)
