-- The dates that lack a whole kind, of those judged in one run or of all.

select days.* from days
inner join day_stamps using (trade_date)
where coalesce(run = $run, true) and lacks_a_kind(days)
order by trade_date desc
