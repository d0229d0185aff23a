-- One row for each leg of each execution of the orders in story_records, found as story_snapshots are.
-- materialized: table

with by_id as (
    select * from {{ ref('execution_rows') }}
    semi join {{ ref('story_records') }} using (order_id)
)

select * from by_id
semi join {{ ref('story_records') }} using (trade_date, order_id)
