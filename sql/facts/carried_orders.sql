-- One row for each order and later date in scope on which it is worked. The order of a record is the latest with its
-- id, if that is dated that day or is good till then.
-- materialized: table
-- joins: as written

with resting as (
    select order_id, record_key, trade_date as order_date, good_till
    from {{ ref('orders') }}
    where
        is_first_row
        and good_till >= $first_date::date
        and trade_date < least(good_till, $last_date::date)
),

worked as (
    select trade_date, order_id from {{ ref('snapshot_rows') }} where is_first_row
    union all
    select trade_date, order_id from {{ ref('execution_rows') }} where is_first_row
),

candidates as materialized (
    select distinct worked.trade_date, resting.order_id, resting.record_key, resting.order_date
    from worked
    inner join resting
        on
            worked.order_id = resting.order_id
            and worked.trade_date > resting.order_date
            and worked.trade_date <= resting.good_till
),

replaced as (
    select candidates.trade_date, candidates.record_key
    from {{ ref('orders') }} as later
    inner join candidates
        on
            later.order_id = candidates.order_id
            and later.trade_date > candidates.order_date
            and later.trade_date <= candidates.trade_date
)

select * from candidates
anti join replaced using (trade_date, record_key)
