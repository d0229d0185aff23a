-- One row for each listing that has just vanished, as it was.

select * exclude (is_added) from {{ changes('watchlist') }}
anti join {{ ref('watchlist') }} as listed using (trade_date, member_id, pattern)
where not is_added
