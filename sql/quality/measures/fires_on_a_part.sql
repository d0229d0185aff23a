-- One row for each file, conduct check and part of the file on which it fires for most members. A column can break for
-- one type of record, on one date, or from some time on.
-- materialized: table
-- only_if: accusations

with accused_records as materialized (
    select accused_files.*, accusations.check_id
    from {{ ref('accused_files') }}
    inner join {{ ref('accusations') }} using (record_key)
),

suspected as (
    select distinct load_id, check_id, repeats_needed from {{ ref('accusations') }}
),

-- With a check, its instances. Without one, all records.
counted as (
    select * from {{ ref('record_types') }}
    union all by name
    select * exclude (record_key, made_at), 1 as records from accused_records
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
    select load_id, check_id, quantile_disc(made_at, 0.05) as from_at, quantile_disc(made_at, 0.95) as to_at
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
    where made_at between from_at and to_at
    group by load_id, check_id, member_id
),

part_records as (
    select load_id, suspected.check_id, member_id, part, records
    from by_type
    inner join suspected using (load_id)
    where by_type.check_id is null
    union all by name
    select load_id, check_id, member_id, 'in one stretch of time' as part, count(*) as records
    from {{ ref('accused_files') }}
    inner join stretches using (load_id)
    where made_at between from_at and to_at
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
    inner join suspected using (load_id, check_id)
    group by load_id, check_id, part
),

files as (
    select load_id, count(distinct member_id) as members_in_file, sum(records) as records_in_file
    from {{ ref('record_types') }}
    group by load_id
)

select
    'fires_on_a_part' as quality_check,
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
    -- A large file has some sort of record so rare that a few true offenders are all of it.
    and instances >= greatest(10, records_in_file / 5000)
