-- Ids that name nothing, although the records that they should name are there and nothing names those either.
-- If they were named, the other file would only be incomplete.

create or replace temp view naming as
with worked as (
    select trade_date, record_key, order_key from snapshot_results where in_scope(trade_date)
    union all
    select trade_date, record_key, order_key from execution_results where in_scope(trade_date)
)

select trade_date, load_of(record_key) as load_id, 'order_id' as column_name, order_key as named_key from worked
union all
select trade_date, load_of(executions.record_key) as load_id, 'snapshot_id' as column_name, snapshots.record_key
from (select * from execution_rows where is_first_row and snapshot_id is not null) as executions
left join (select * from snapshot_rows where is_first_row) as snapshots using (trade_date, snapshot_id);

insert into signs by name
with by_date as (
    select load_id, column_name, trade_date, count(*) as records, count(named_key) as matched
    from naming
    group by load_id, column_name, trade_date
),

-- The file that brought most of the records to be named, on each date.
targets as (
    select trade_date, 'order_id' as column_name, mode(load_of(record_key)) as load_id, count(*) as records
    from order_rows
    where is_first_row
    group by trade_date
    union all
    select trade_date, 'snapshot_id' as column_name, mode(load_of(record_key)) as load_id, count(*) as records
    from snapshot_rows
    where is_first_row and outcome in ('executed', 'rejected')
    group by trade_date
)

select
    'unmatched_ids' as sign,
    by_date.load_id,
    targets.load_id as other_load_id,
    column_name as subject,
    sum(by_date.records) as records,
    if(sum(matched) < 0.4 * sum(targets.records), sum(by_date.records - matched), 0) as suspects,
    10 as least_suspects,
    0.6 as least_share
from by_date
inner join targets using (trade_date, column_name)
where greatest(by_date.load_id, targets.load_id) >= getvariable('first_seq')
group by by_date.load_id, targets.load_id, column_name;

-- Executions of another order than their Snapshot's. A few members may really have borrowed them all.
insert into signs by name
select
    'unmatched_ids' as sign,
    other_load_id as load_id,
    related.load_id as other_load_id,
    'order_id' as subject,
    count(*) as records,
    if(
        count(distinct member_id) filter (not is_same_order) >= 4,
        count(*) filter (not is_same_order),
        count(*) filter (not is_same_order and is_similar_order)
    ) as suspects,
    10 as least_suspects,
    0.6 as least_share
from related
where is_same_instant
group by related.load_id, related.other_load_id;

-- Submitted Snapshots of which the executions know nothing: that file is cut short, empty or of another date.
insert into signs by name
with delivered as (
    select trade_date, mode(load_of(record_key)) as load_id, max(submitted_at) as last_at
    from execution_rows
    where is_first_row
    group by trade_date
),

-- A date may lack executions altogether. It is a sign only if a file of them came tonight that fits no date.
misfits as (
    select min(load_id) as load_id from loads
    where
        run = getvariable('run')
        and kind = 'executions'
        and not is_refused
        and not is_held
        and (rows_read = 0 or list_has_any(trade_dates, (select list(trade_date) from days where lacks_snapshots)))
),

submitted as (
    select trade_date, load_of(record_key) as load_id, member_id, snapshot_id, order_id, ended_at
    from snapshot_rows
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
    anti join execution_rows as by_snapshot using (trade_date, snapshot_id)
    anti join execution_rows as by_order using (trade_date, order_id)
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
    from rejects
    inner join loads using (load_id)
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
    'unanswered' as sign,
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
    and greatest(executions_id, snapshots_id) >= getvariable('first_seq')
    and members >= 2
    and by_date.suspects >= 5
    and by_date.suspects >= if(after_the_last >= 10, 0.05, 0.3) * by_date.records
group by executions_id, snapshots_id;
