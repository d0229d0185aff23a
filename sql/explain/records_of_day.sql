-- One row for each Snapshot, execution and order of a date, with its file and line.

with records as (
    select 'snapshots' as kind, snapshot_id as record_id, member_id, record_key, line, source_lines
    from {{ ref('snapshots') }}
    where trade_date = $day and is_first_row
    union all
    select 'executions' as kind, execution_id as record_id, member_id, record_key, line, source_lines
    from {{ ref('executions') }}
    where trade_date = $day and is_first_row
    union all
    select 'orders' as kind, order_id as record_id, member_id, record_key, line, source_lines
    from {{ ref('orders') }}
    where trade_date = $day and is_first_row
)

select records.*, loads.file from records
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
order by record_key
