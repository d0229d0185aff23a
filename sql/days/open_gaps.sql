-- One row for each cause that nobody has accepted, however many dates it has. `is_new` is since the run `$run`.
-- `is_expected` says that a date is not before the first that a run expected, `is_awaited` that an alert waits for it.

with changed as (
    select distinct trade_date from {{ ref('day_events') }} where run >= $run
),

marked as (
    select
        gaps.*,
        coalesce(gaps.run >= $run, gaps.trade_date in (select changed.trade_date from changed)) as is_new,
        coalesce(
            gaps.trade_date >= (select min(expected.trade_date) from {{ ref('expected_dates') }} as expected), false
        )
            as is_expected,
        if(
            gaps.load_id is null,
            gaps.trade_date in (select holds.lacking_date from {{ ref('holds') }}),
            gaps.load_id in (select holds.load_id from {{ ref('holds') }})
        ) is true as is_awaited
    from {{ ref('gaps') }}
    where accepted_in is null and not is_implied
)

select
    cause,
    load_id,
    any_value(file) as file,
    any_value(sha256) as sha256,
    any_value(kind) as kind,
    min(what) as what,
    coalesce(list(distinct trade_date order by trade_date) filter (trade_date is not null), []) as dates,
    bool_or(is_new) as is_new,
    bool_or(is_expected) as is_expected,
    bool_or(is_awaited) as is_awaited
from marked
-- Dates that nobody expected or waits for stand apart, the new ones from the old.
group by
    cause,
    load_id,
    gap_id,
    if(cause = 'lacks', marked.what, null),
    case when load_id is not null or marked.is_expected or marked.is_awaited then 1 when marked.is_new then 2 else 3 end
order by max(trade_date) desc nulls first, cause, load_id, gap_id
