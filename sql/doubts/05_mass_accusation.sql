-- One conduct check that fires on most records of most members, or on many times as many as on the earlier nights.
-- Fewer than four members are never enough: they may all be true offenders.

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

delete from accusations
where (load_id, check_id) in (
    select (load_id, check_id) from accusations
    group by load_id, check_id
    having count(distinct member_id) < 4 or count(*) < 10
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

insert into signs by name
with accused as (
    select load_id, check_id, member_id, count(*) as instances from accusations
    group by load_id, check_id, member_id
),

activity as (
    select load_id, member_id, sum(records) as records from record_types
    group by load_id, member_id
),

totals as (
    select load_id, count(*) as members, sum(records) as records from activity group by load_id
),

earlier as (
    select check_id, coalesce(any_value(found.instances), 0) / sum(evaluated + skipped) as usual_share
    from coverage
    left join (
        select check_id, count(*) as instances from instances
        where trade_date between getvariable('scope_from') - 90 and getvariable('scope_from') - 1
        group by check_id
    ) as found using (check_id)
    where trade_date between getvariable('scope_from') - 90 and getvariable('scope_from') - 1
    group by check_id
    having sum(evaluated + skipped) >= 200
),

by_check as (
    select
        load_id,
        check_id,
        sum(instances) as instances,
        count(*) as members_with_any,
        count(*) filter (instances * 2 > records and instances >= repeats_needed) as members_with_most
    from accused
    inner join least_repeats using (check_id)
    inner join activity using (load_id, member_id)
    group by load_id, check_id
),

weighed as (
    select
        *,
        members_with_most >= 4 and members_with_most * 2 > members as is_most,
        members_with_any >= 6 and members_with_any * 2 > members and instances >= 10 * usual_share * records
            as is_sudden
    from by_check
    inner join totals using (load_id)
    left join earlier using (check_id)
)

select
    if(is_most, 'fires_on_most', 'fires_suddenly') as sign,
    load_id,
    check_id as subject,
    usual_share as figure,
    records,
    instances as suspects,
    if(is_most, 10, 20) as least_suspects,
    if(is_most, 0.5, 0.25) as least_share
from weighed
where is_most or is_sudden;

-- A column can break for one type of record, on one date, or from some time on. Then it is those records that count.
insert into signs by name
with accused_records as materialized (
    select accused_files.*, accusations.check_id
    from accused_files
    inner join accusations using (record_key)
),

-- With a check, its instances. Without one, all records.
counted as (
    select * from record_types
    union all by name
    select * exclude (record_key, is_first_row, own_at), 1 as records from accused_records
),

typed as (
    select
        load_id,
        check_id,
        member_id,
        records,
        unnest([
            'with origin ' || origin,
            'with origin ' || origin || ' and open_close ' || open_close,
            'with order_kind ' || order_kind,
            'with price_type ' || price_type,
            'with product ' || product,
            'with method ' || method,
            if(paper_ticket, 'on a paper ticket', null),
            if(is_on_snapshot, 'that name a Snapshot', null),
            'of ' || trade_date
        ]) as part
    from counted
),

-- The outermost instances may be true ones, from before or after the fault.
stretches as (
    select load_id, check_id, quantile_disc(own_at, 0.05) as from_at, quantile_disc(own_at, 0.95) as to_at
    from accused_records
    group by load_id, check_id
    having count(*) >= 20
),

by_type as (
    select load_id, check_id, member_id, part, sum(records) as records from typed
    where part is not null
    group by load_id, check_id, member_id, part
),

part_instances as (
    select * from by_type
    where check_id is not null
    union all by name
    select load_id, check_id, member_id, 'in one stretch of time' as part, count(*) as records
    from accused_records
    inner join stretches using (load_id, check_id)
    where own_at between from_at and to_at
    group by load_id, check_id, member_id
),

part_records as (
    select load_id, suspected.check_id, member_id, part, records
    from by_type
    inner join (select distinct load_id, check_id from accusations) as suspected using (load_id)
    where by_type.check_id is null
    union all by name
    select load_id, check_id, member_id, 'in one stretch of time' as part, count(*) as records
    from accused_files
    inner join stretches using (load_id)
    where own_at between from_at and to_at
    group by load_id, check_id, member_id
),

by_part as (
    select
        load_id,
        check_id,
        part,
        sum(part_records.records) as records,
        sum(part_instances.records) as instances,
        count(*) as members,
        count(*) filter (
            part_instances.records * 2 > part_records.records and part_instances.records >= repeats_needed
        ) as members_with_most
    from part_records
    left join part_instances using (load_id, check_id, member_id, part)
    inner join least_repeats using (check_id)
    group by load_id, check_id, part
),

files as (
    select load_id, count(distinct member_id) as members_in_file from record_types
    group by load_id
)

select
    'fires_on_a_part' as sign,
    load_id,
    check_id as subject,
    part,
    records,
    instances as suspects,
    15 as least_suspects,
    -- A broken column spares none, and some sorts of record, such as manual trades, are often truly at fault.
    if(part = 'in one stretch of time', 0.9, 0.95) as least_share
from by_part
inner join files using (load_id)
where
    members_with_most >= 4
    and members_with_most * 2 > members
    and (members_with_most * 2 > members_in_file or members_with_most >= greatest(8, members_in_file / 10))
    and instances >= 10;
