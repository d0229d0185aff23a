select * from shown_coverage
where trade_date = $day and status in ('could not run', 'ran in part', 'not set up', 'off', 'held')
order by check_id
