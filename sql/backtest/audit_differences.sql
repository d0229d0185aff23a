-- One row for each result that differs, now that the installed rules have judged, from the caller's `stored_instances`,
-- `stored_execution_results`, `stored_member_days` and `stored_watchlist`, or in backtest_changes.

with changes as (
    select * exclude (change) from {{ ref('backtest_changes') }}
    union all by name
    select
        'instance' as what,
        trade_date,
        member_id,
        check_id,
        record_id as reference,
        stored.figures::varchar as was,
        instances.figures::varchar as would_be
    from {{ ref('stored_instances') }} as stored
    full join {{ ref('instances') }} using (trade_date, member_id, check_id, record_kind, record_id)
    -- A release may note more figures than another did.
    where not coalesce(json_contains(instances.figures, stored.figures), false)
    union all by name
    select
        'verdict' as what,
        trade_date,
        member_id,
        execution_id as reference,
        stored.verdict::varchar as was,
        execution_results.verdict::varchar as would_be
    from {{ ref('stored_execution_results') }} as stored
    full join {{ ref('execution_results') }} using (trade_date, record_key)
    left join (select * from {{ ref('executions') }} where is_first_row) as named using (trade_date, record_key)
    union all by name
    select
        'usage' as what,
        trade_date,
        member_id,
        format('{} Snapshots, {} abandoned, {} slow', stored.snapshots, stored.abandoned, stored.slow) as was,
        format('{} Snapshots, {} abandoned, {} slow', tried.snapshots, tried.abandoned, tried.slow) as would_be
    from (select * from {{ ref('stored_member_days') }} where snapshots > 0) as stored
    full join (select * from {{ ref('member_days') }} where snapshots > 0) as tried using (trade_date, member_id)
    union all by name
    select
        'listing' as what,
        trade_date,
        member_id,
        pattern as reference,
        if(stored.run is null, null, 'listed') as was,
        if(watchlist.run is null, null, 'listed') as would_be
    from {{ ref('stored_watchlist') }} as stored
    full join {{ ref('watchlist') }} using (trade_date, member_id, pattern)
)

select trade_date, what, member_id, check_id, reference, was as recorded, would_be as recomputed
from changes
where was is distinct from would_be
order by not (what like '%fine' or what like '%case'), trade_date, what, member_id, check_id, reference
