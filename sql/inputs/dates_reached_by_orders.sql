-- One row for each later date that the orders of `$order_dates` may reach: an order was carried over to it, or an
-- unknown one could be.

select days.trade_date from {{ ref('days') }}
inner join (select unnest($order_dates::date[]) as trade_date) as changed on days.trade_date > changed.trade_date
where
    days.oldest_order_date <= changed.trade_date
    or (days.has_unknown_orders and days.trade_date <= (select max(orders.good_till) from {{ ref('orders') }}))
