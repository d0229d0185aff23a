-- One row for each file: how many records are far outside trading hours, as in the wrong zone. Orders come in before
-- the open, and trades are put through for a while after the close.

select
    'outside_hours' as quality_check,
    load_id,
    'times' as subject,
    count(*) as records,
    count(*) filter (
        trade_date + new_york_time(coalesce(received_at, made_at))
        not between trade_date + trading_opens - if(record_kind = 'orders', interval 3 hour, interval 30 minute)
        and trade_date + trading_closes + interval 45 minute
    ) as suspects,
    10 as least_suspects,
    0.3 as least_share
from {{ ref('sampled_records') }}
inner join {{ ref('rulebook') }} using (trade_date)
group by load_id
