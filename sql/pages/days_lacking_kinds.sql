-- The dates that lack a whole kind, of those judged in one run or of all. A day without Snapshots is ordinary,
-- unless an execution names one.

select days.* from days
inner join day_stamps using (trade_date)
where coalesce(run = $run, true) and (days.orders = 0 or days.executions = 0 or days.lacks_snapshots)
order by trade_date desc
