-- One row for each control alert and listing that has just vanished while it waited for review.

select * from {{ ref('alert_reviews', alerts='vanished_alerts', watchlist='vanished_listings') }}
where outcome is null and raised_on is not null
order by kind, trade_date, subject, member_id
