-- One row for each check whose optional column came once and has not since: on the dates that one run judged, or on
-- any. Where a whole kind is lacking, that is the cause.

with last_delivered as (
    select check_id, max(trade_date) as delivered_on from {{ ref('coverage') }} where has_its_column group by check_id
)

select check_id, min(trade_date) as first_date, max(trade_date) as last_date
from {{ ref('shown_coverage') }}
inner join {{ ref('day_stamps') }} using (trade_date)
left join last_delivered using (check_id)
anti join (select * from {{ ref('day_kinds') }} where is_lacking) as lacking using (trade_date)
where has_lost_its_column and coalesce(trade_date > delivered_on, true) and coalesce(run = $run, true)
group by check_id
order by check_id
