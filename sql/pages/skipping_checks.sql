select * from coverage
where trade_date = $day and status in ('could not run', 'ran in part')
order by check_id
