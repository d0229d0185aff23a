-- One row for each version of each record of the audit trail. `superseded_by` is the journal entry that ended it.

with versions as (
    select * from {{ ref('trail_records') }}
    union all by name
    select 'orders' as record_kind, order_id as record_id, * from {{ ref('superseded_orders') }}
    union all by name
    select 'snapshots' as record_kind, snapshot_id as record_id, * from {{ ref('superseded_snapshots') }}
    union all by name
    select 'executions' as record_kind, execution_id as record_id, * from {{ ref('superseded_executions') }}
)

select record_kind, record_id, trade_date, order_id, member_id, record_key, superseded_by, source_lines from versions
where is_first_row
