-- One row for each warning on a date that a file of this run, or of any since, came for.
-- only_if: day_warnings

select * from {{ ref('day_warnings') }}
where trade_date in (select dated_loads.trade_date from {{ ref('dated_loads') }} where run >= $run)
order by trade_date desc, warning
