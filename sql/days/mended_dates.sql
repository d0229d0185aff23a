-- One row for each date that has become complete in the run `$run` or since, and is still so. Giving up on a
-- reject mends nothing.

select trade_date from {{ ref('day_events') }}
group by trade_date
having
    arg_max_null(status, seq) = 'complete'
    and max(run) >= $run
    and max(run) not in (select closures.run from {{ ref('closures') }} where closures.closed_by <> 'floorwatch')
order by trade_date
