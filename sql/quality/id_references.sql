-- One row for each order_id and snapshot_id that a record in scope names, with the key of the record that has it.

with named as (
    select trade_date, record_key, 'snapshots' as kind, 'orders' as named_kind, order_key as named_key
    from {{ ref('snapshot_results') }}
    union all
    select trade_date, record_key, 'executions', 'orders', order_key from {{ ref('execution_results') }}
    union all
    select trade_date, executions.record_key, 'executions', 'snapshots', snapshots.record_key as named_key
    from (select * from {{ ref('execution_rows') }} where is_first_row and snapshot_id is not null) as executions
    left join (select * from {{ ref('snapshot_rows') }} where is_first_row) as snapshots using (trade_date, snapshot_id)
)

select *, load_of(record_key) as load_id from named where {{ in_scope('trade_date') }}
