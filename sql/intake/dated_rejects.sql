-- One row for each open reject and date. One whose date is unreadable may belong to any date of its file.

select * exclude (trade_date), unnest(if(trade_date is null, trade_dates, [trade_date])) as trade_date
from {{ ref('open_rejects') }}
