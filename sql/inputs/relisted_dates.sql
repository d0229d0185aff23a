-- One row for each date that must be judged again because a role or a class that it uses has changed.
-- `members_before` and `classes_before` are member_periods and classes as they were.

with changed_periods as (
    select member_id
    from (
        select member_id, from_date, role from {{ ref('member_periods') }}
        union all
        select member_id, from_date, role from {{ ref('members_before') }}
    ) as both_times
    group by member_id, from_date, role
    having count(*) = 1
),

by_roles as (
    select worked.trade_date
    from (select * from {{ ref('member_days') }} semi join changed_periods using (member_id)) as worked
    asof left join {{ ref('member_periods') }} as now
        on worked.member_id = now.member_id and worked.trade_date >= now.from_date
    asof left join {{ ref('members_before') }} as before
        on worked.member_id = before.member_id and worked.trade_date >= before.from_date
    where now.role is distinct from before.role
),

changed_classes as (
    select root, valid_from
    from (
        select * from {{ ref('classes') }}
        union all
        select * from {{ ref('classes_before') }}
    ) as both_times
    group by root, valid_from, etf, penny, multiplier
    having count(*) = 1
)

select trade_date from by_roles
union
select legs.trade_date from {{ ref('trail_records') }} as legs
inner join changed_classes on root_of(legs.symbol) = changed_classes.root
where
    (changed_classes.valid_from is null or legs.trade_date >= changed_classes.valid_from)
    -- A later date is new, and so among the changed ones.
    and legs.trade_date <= $last_judged::date
