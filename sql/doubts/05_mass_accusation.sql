-- One conduct check that fires on most records of most members, or on many times as many as on the earlier nights.
-- Fewer than four members are never enough: they may all be true offenders.

insert into signs by name
with accused as materialized (
    select load_of(record_key) as load_id, check_id, record_kind, member_id, count(*) as instances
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
        )
    group by all
),

suspect_loads as (
    select load_id from accused group by load_id, check_id having count(*) >= 4 and sum(instances) >= 10
),

activity as materialized (
    select load_of(record_key) as load_id, member_id, count(*) as records
    from (
        select record_key, member_id, is_first_row from order_rows
        union all
        select record_key, member_id, is_first_row from snapshot_rows
        union all
        select record_key, member_id, is_first_row from execution_rows
    ) as delivered
    where is_first_row and load_of(record_key) in (select suspect_loads.load_id from suspect_loads)
    group by all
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
    inner join (select check_id, min(repeats_needed) as repeats_needed from check_periods group by check_id) as needs
        using (check_id)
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
