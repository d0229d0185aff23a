-- One row for each date that has become complete in the run `$run` or since, and is still so.

select trade_date from {{ ref('day_events') }}
group by trade_date
having arg_max_null(status, seq) = 'complete' and max(run) >= $run
order by trade_date
