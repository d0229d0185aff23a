-- One row for each file that is not retracted, with the dates that it comes for. A kind without dates has none.
-- materialized: table

with dated as (
    select
        *,
        kind in ('orders', 'snapshots', 'executions') as is_of_the_trail,
        -- Before format 3 an unreadable file was given no date. It is taken to be of the last one loaded by then.
        coalesce(max(trade_dates[-1]) over (order by run), min(trade_dates[1]) over ()) as date_reached
    from {{ ref('loads') }}
    where retracted_by is null
)

select
    dated.* exclude (kind, kinds, comes_for, date_reached),
    coalesce(dated.kind, if(dated.kinds is null, kind_named_in(file), null)) as kind,
    -- A set that is not loaded keeps back every kind that its queries give.
    coalesce(if(is_refused or is_held, dated.kinds, null), [coalesce(dated.kind, kind_named_in(file))]) as kinds,
    not is_refused and not is_held as is_loaded,
    case
        when trade_dates <> [] then trade_dates
        when comes_for is not null then comes_for
        when date_reached is not null and (is_refused or (is_of_the_trail and rows_set_aside > 0)) then [date_reached]
        else []
    end as dates
from dated
