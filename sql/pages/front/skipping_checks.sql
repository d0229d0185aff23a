-- One row for each check that did not test all of a date's records.

select * from {{ ref('shown_coverage') }}
where trade_date = $day and status in ('could not run', 'ran in part', 'not set up', 'off', 'held')
order by check_id
