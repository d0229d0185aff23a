-- One row for each series of each Snapshot of the orders in story_records. They are found by the id alone first, which
-- DuckDB can test before it unpacks the other columns.
-- materialized: table

with by_id as (
    select * from {{ ref('snapshot_rows') }}
    semi join {{ ref('story_records') }} using (order_id)
)

select * from by_id
semi join {{ ref('story_records') }} using (trade_date, order_id)
