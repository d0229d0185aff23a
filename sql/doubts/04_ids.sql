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

insert into signs by name
select
    'unmatched_ids' as sign,
    other_load_id as load_id,
    related.load_id as other_load_id,
    'order_id' as subject,
    count(*) as records,
    count(*) filter (not is_same_order) as suspects,
    10 as least_suspects,
    0.6 as least_share
from related
where is_same_instant
group by related.load_id, related.other_load_id;
