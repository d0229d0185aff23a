-- One row for each member and date from which a role and a firm apply. The first reaches back without limit.
--
-- Each version of a row without valid_from is a period of its own, from the date that its load was given.
-- materialized: table
-- only_if: member_versions

with delivered as (
    select
        member_id, role::varchar as role, firm, name, valid_from, load_id,
        -- In the member's first file, or beside dated rows of theirs, a row without a date is where they began.
        if(
            load_id = min(load_id) over (partition by member_id)
            or count(valid_from) over (partition by member_id, load_id) > 0,
            null,
            applies_from
        ) as applies_from,
        row_number() over (order by superseded_by nulls last, load_id, valid_from nulls first) as place
    from (select *, load_of(record_key) as load_id from {{ ref('member_versions') }}) as versions
    left join {{ ref('loads') }} using (load_id)
    where retracted_by is null
    qualify valid_from is null or superseded_by is null
),

-- A new name, or a firm that is filled in or left out, begins no period.
compared as (
    select
        *,
        coalesce(role <> lag(role) over in_turn or firm <> lag(firm ignore nulls) over in_turn, false) as is_change
    from delivered
    where valid_from is null
    window in_turn as (partition by member_id order by place)
),

undated as (
    select
        member_id,
        coalesce(arg_min_null(applies_from, place), date '0001-01-01') as from_date,
        arg_max(role, place) as role,
        arg_max(firm, place) as firm,
        min(load_id) as load_id,
        changes
    from (
        select *, count(*) filter (is_change) over (partition by member_id order by place) as changes from compared
    ) as numbered
    group by member_id, changes
),

periods as (
    select member_id, from_date, role, firm, load_id, true as is_undated from undated
    qualify
        coalesce(
            from_date < min(from_date) over (
                partition by member_id order by changes rows between 1 following and unbounded following
            ),
            true
        )
    union all
    select member_id, valid_from as from_date, role, firm, load_id, false as is_undated from delivered
    where valid_from is not null
),

names as (
    select member_id, arg_max(name, (load_id, place)) as name from delivered group by member_id
)

select
    periods.* replace (
        if(from_date = min(from_date) over (partition by member_id), date '0001-01-01', from_date) as from_date
    ),
    names.name
from periods
inner join names using (member_id)
qualify row_number() over (partition by member_id, periods.from_date order by load_id desc, is_undated) = 1
