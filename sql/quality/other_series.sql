-- One row for each of the caller's `captured` Snapshots that has an option series which its order lacks. The order's
-- legs then have no market in it, so they cannot show that it was doomed.

with ordered as not materialized (
    select record_key as order_key, symbol, member_id as order_member_id from {{ ref('orders') }}
    where
        trade_date between (select min(oldest_order_date) from {{ ref('days') }} where {{ in_scope('trade_date') }})
        and $last_date::date
),

strays as materialized (
    select record_key, order_key, captured.trade_date, snapshot_id, order_id, captured.member_id, min(symbol) as symbol
    from {{ ref('captured') }}
    inner join (
        select record_key, order_key from {{ ref('snapshot_results') }}
        where {{ in_scope('trade_date') }} and order_key is not null
    ) as results using (record_key)
    anti join ordered using (order_key, symbol)
    where not is_stock(symbol)
    group by all
)

select strays.*, order_member_id, list(distinct ordered.symbol order by ordered.symbol) as order_symbols
from strays
inner join ordered using (order_key)
group by all
having count(ordered.symbol) = count(*)
