-- One row for each open reject and date, or one without a date if its kind has none. A row whose date is unreadable, or
-- lies in the future, may belong to any date of its file.

select
    * exclude (trade_date),
    unnest(case
        when trade_date is not null and not (reason = 'the date is in the future' and trade_date > dates[-1])
            then [trade_date]
        when dates <> [] then dates
        else [trade_date]
    end) as trade_date
from {{ ref('open_rejects') }}
