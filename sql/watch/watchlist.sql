-- One row for each time that evidence crossed its limit. A listing that was there before keeps its run, so it is not
-- shown as new again.
-- replaces: scope using (trade_date)

select
    trade_date,
    member_id,
    pattern,
    coalesce(watchlist.run, (select max(journal.run) from {{ ref('journal') }})) as run
from {{ ref('watch_evidence') }}
left join {{ previous('watchlist') }} using (trade_date, member_id, pattern)
where listed_on = trade_date and {{ in_scope('trade_date') }}
