-- One row for each date and check, as pages and exports show it. A check that has never had its optional column is "not
-- set up", which is no trouble. One that had it on an earlier date has lost it. A check is "held" on the dates of a
-- quarantined file, and on a date on which an alert of it waits. An empty file leaves its kind's checks nothing to
-- test.
-- materialized: table

with empty_kinds as (
    select trade_date, check_id
    from {{ ref('day_kinds') }}
    inner join {{ ref('checks') }} on day_kinds.kind = checks.records[1]
    semi join (
        select kind, unnest(dates) as trade_date from {{ ref('file_dates') }} where is_loaded and counted_rows = 0
    ) as empty_files
        on day_kinds.trade_date = empty_files.trade_date and day_kinds.kind = empty_files.kind
    where day_kinds.records = 0 and not is_lacking
),

marked as (
    select
        *,
        -- Format 1 did not note the column, but a check that ran in full had it.
        bool_or(coalesce(has_its_column, status = 'ran'))
            over (partition by check_id order by trade_date)
            as has_had_its_column
    from {{ ref('coverage') }}
),

waiting as (
    select trade_date, check_id, string_agg(distinct why, '; ' order by why) as why
    from (
        select trade_date, unnest(checks) as check_id, file || ' is quarantined' as why
        from (
            select *, unnest(trade_dates) as trade_date from {{ ref('held_files') }}
            where ended_by is null
        ) as quarantined_dates
        union all
        select trade_date, check_id, 'an alert waits for records that are not loaded' as why from {{ ref('alerts') }}
        where kind = 'held'
    ) as causes
    group by trade_date, check_id
)

select
    trade_date,
    check_id,
    coalesce(evaluated, 0) as evaluated,
    coalesce(skipped, 0) as skipped,
    case
        when marked.status = 'off' then 'off'
        when waiting.why is not null then 'held'
        when not has_its_column and not has_had_its_column and marked.status not like 'ran%' then 'not set up'
        when is_empty and coalesce(evaluated + skipped, 0) = 0 then 'nothing to test'
        else marked.status
    end as status,
    coalesce(waiting.why, marked.why, if(marked.status is null, 'an empty file came', null)) as why,
    coalesce(not has_its_column and has_had_its_column and skipped > 0 and waiting.why is null, false)
        as has_lost_its_column
from marked
full join waiting using (trade_date, check_id)
full join (select *, true as is_empty from empty_kinds) as empty_kinds using (trade_date, check_id)
