-- The conduct instances of each file, where so many members have them that the file may be at fault.

create or replace temp table accusations as
select load_of(record_key) as load_id, check_id, member_id, record_key
from instances
semi join (select check_id from checks where kind = 'conduct') as conduct using (check_id)
where
    in_scope(trade_date)
    -- An earlier night's file counts only for what tonight's have made of it.
    and (
        load_of(record_key) >= getvariable('first_seq')
        or (member_id, check_id, trade_date) in (
            select (member_id, check_id, trade_date) from changed_instances where is_new_evidence
        )
    );

-- Fewer than four members are never enough: they may all be true offenders. No sign takes fewer than a tenth of the
-- file's members either (09_fires_on_a_part.sql), so those go here, sparing the work. A sample never has more members.
delete from accusations
where (load_id, check_id) in (
    with sampled as (
        select load_id, count(distinct member_id) as members from sampled_times
        group by load_id
    )

    select (load_id, check_id) from accusations
    left join sampled using (load_id)
    group by load_id, check_id, sampled.members
    having count(distinct member_id) < greatest(4, sampled.members / 10) or count(*) < 10
);

-- The records of the files that are left, each with the values that tell one type of record from another.
create or replace temp view accused_files as
with delivered as (
    select
        record_key, member_id, is_first_row, entered_at as own_at, trade_date,
        origin, open_close, order_kind, price_type, product, paper_ticket
    from order_rows
    union all by name
    select record_key, member_id, is_first_row, taken_at as own_at, trade_date from snapshot_rows
    union all by name
    select
        record_key, member_id, is_first_row, submitted_at as own_at, trade_date,
        method, snapshot_id is not null as is_on_snapshot
    from execution_rows
)

select *, load_of(record_key) as load_id from delivered
where is_first_row and load_of(record_key) in (select accusations.load_id from accusations);

create or replace temp table record_types as
select * exclude (record_key, is_first_row, own_at), count(*) as records from accused_files
group by all;

create or replace temp view least_repeats as
select check_id, min(repeats_needed) as repeats_needed from check_periods
group by check_id;
