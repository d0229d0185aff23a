-- One row for each date that lacks a whole kind, of those judged in one run or of all.

select days.* from {{ ref('days') }}
inner join {{ ref('day_stamps') }} using (trade_date)
where coalesce(run = $run, true) and lacks_a_kind(days)
order by trade_date desc
