-- One row for each file of executions that knows nothing of many submitted Snapshots: it is cut short, or of
-- another date.
-- materialized: table
-- only_if: snapshot_rows

with delivered as (
    select trade_date, mode(load_of(record_key)) as load_id, max(submitted_at) as last_at
    from {{ ref('execution_rows') }}
    where is_first_row
    group by trade_date
),

-- A date may lack executions altogether. That counts only if a file of them came tonight that fits no date.
misfits as (
    select min(load_id) as load_id from {{ ref('loads') }}
    where
        run = $run
        and kind = 'executions'
        and not is_refused
        and not is_held
        and list_has_any(trade_dates, (select list(trade_date) from {{ ref('days') }} where lacks_snapshots))
),

submitted as (
    select trade_date, load_of(record_key) as load_id, member_id, snapshot_id, order_id, ended_at
    from {{ ref('snapshot_rows') }}
    where is_first_row and outcome in ('executed', 'rejected')
),

unanswered as (
    select
        trade_date,
        submitted.load_id,
        count(*) as snapshots,
        count(*) filter (ended_at > delivered.last_at) as after_the_last,
        count(distinct member_id) as members
    from submitted
    anti join {{ ref('execution_rows') }} as by_snapshot using (trade_date, snapshot_id)
    anti join {{ ref('execution_rows') }} as by_order using (trade_date, order_id)
    left join delivered using (trade_date)
    group by trade_date, submitted.load_id
),

totals as (
    select trade_date, load_id, count(*) as records from submitted
    group by trade_date, load_id
),

-- Executions that were set aside explain as many Snapshots, and hold their own alerts.
set_aside as (
    select rejects.trade_date, count(distinct rejects.line) as records
    from {{ ref('rejects') }}
    inner join {{ ref('loads') }} using (load_id)
    where rejects.resolved_by is null and loads.kind = 'executions' and not loads.is_refused
    group by rejects.trade_date
),

by_date as (
    select
        trade_date,
        coalesce(delivered.load_id, (select misfits.load_id from misfits)) as executions_id,
        unanswered.load_id as snapshots_id,
        unanswered.members,
        unanswered.after_the_last,
        totals.records,
        unanswered.snapshots - (
            select coalesce(sum(set_aside.records), 0) from set_aside
            where coalesce(set_aside.trade_date = unanswered.trade_date, true)
        ) as suspects
    from unanswered
    inner join totals using (trade_date, load_id)
    left join delivered using (trade_date)
)

select
    'unanswered' as quality_check,
    executions_id as load_id,
    snapshots_id as other_load_id,
    'snapshots' as subject,
    sum(records) as records,
    sum(suspects) as suspects,
    10 as least_suspects,
    0 as least_share,
    list(trade_date order by trade_date) as trade_dates
from by_date
where
    executions_id is not null
    and greatest(executions_id, snapshots_id) >= $first_seq
    and members >= 2
    and by_date.suspects >= 5
    and by_date.suspects >= if(after_the_last >= 10, 0.05, 0.3) * by_date.records
group by executions_id, snapshots_id
