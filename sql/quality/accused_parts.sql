-- One row for each file and check in accusations, and each part of the file: how many of its records and members the
-- check fires on. A column can break for one type of record, on one date, or from some time on.
-- materialized: table
-- joins: as written

with delivered as not materialized (
    select * from {{ ref('trail_rows') }} where is_first_row
),

-- The outermost instances may be true ones, from before or after the fault.
stretches as (
    select
        load_id,
        check_id,
        repeats_needed,
        if(count(*) >= 20, quantile_disc(made_at, 0.05), null) as from_at,
        quantile_disc(made_at, 0.95) as to_at
    from delivered
    inner join {{ ref('accusations') }} using (load_id, record_key)
    group by load_id, check_id, repeats_needed
),

by_type as (
    select
        load_id, check_id, stretches.repeats_needed, delivered.member_id,
        trade_date, origin, open_close, order_kind, price_type, product, paper_ticket, method,
        record_kind = 'executions' and snapshot_id is not null as is_on_snapshot,
        made_at between from_at and to_at as is_in_stretch,
        count(*) as records,
        count(accusations.record_key) as instances
    from delivered
    inner join stretches using (load_id)
    left join {{ ref('accusations') }} using (load_id, check_id, record_key)
    group by all
),

by_member as (
    select load_id, check_id, repeats_needed, member_id, part, sum(records) as records, sum(instances) as instances
    from (
        select
            *,
            unnest([
                'the whole file',
                'with origin ' || origin,
                'with origin ' || origin || ' and open_close ' || open_close,
                'with order_kind ' || order_kind,
                'with price_type ' || price_type,
                'with product ' || product,
                'with method ' || method,
                if(paper_ticket, 'on a paper ticket', null),
                if(is_on_snapshot, 'that name a Snapshot', null),
                'of ' || trade_date,
                if(is_in_stretch, 'in one stretch of time', null)
            ]) as part
        from by_type
    ) as in_parts
    where part is not null
    group by all
)

select
    load_id,
    check_id,
    part,
    sum(records) as records,
    sum(instances) as instances,
    count(*) as members,
    count(*) filter (instances > 0) as members_with_any,
    count(*) filter (instances * 2 > records and instances >= repeats_needed) as members_with_most
from by_member
group by load_id, check_id, part
