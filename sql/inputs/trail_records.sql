-- One row for each row of an order, a Snapshot or an execution of any date, with the input columns of all three kinds.
-- `made_at` is when the record was entered, taken or submitted.

select 'orders' as record_kind, order_id as record_id, entered_at as made_at, * from {{ ref('orders') }}
union all by name
select 'snapshots' as record_kind, snapshot_id as record_id, taken_at as made_at, * from {{ ref('snapshots') }}
union all by name
select 'executions' as record_kind, execution_id as record_id, submitted_at as made_at, * from {{ ref('executions') }}
