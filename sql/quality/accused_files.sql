-- One row for each record of the files in accusations, with the values that tell one type of record from another.

with delivered as (
    select
        record_key, member_id, is_first_row, entered_at as own_at, trade_date,
        origin, open_close, order_kind, price_type, product, paper_ticket
    from {{ ref('order_rows') }}
    union all by name
    select record_key, member_id, is_first_row, taken_at as own_at, trade_date from {{ ref('snapshot_rows') }}
    union all by name
    select
        record_key, member_id, is_first_row, submitted_at as own_at, trade_date,
        method, snapshot_id is not null as is_on_snapshot
    from {{ ref('execution_rows') }}
)

select *, load_of(record_key) as load_id from delivered
where is_first_row and load_of(record_key) in (select accusations.load_id from {{ ref('accusations') }})
