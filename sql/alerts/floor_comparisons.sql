-- One row for each check, member and date in the caller's `ends` on which an alert also needs strong evidence: the
-- member has peers, and they are below the check's share. `strong_for` lists the checks that have that evidence.

with compared_ends as materialized (
    select check_id, member_id, trade_date, share_of, share_needed
    from {{ ref('ends') }}
    asof join {{ ref('rulebook_periods') }} on ends.trade_date >= rulebook_periods.effective
    semi join {{ ref('watch_patterns') }} using (check_id)
    where compare_with_floor
),

reach as (
    select
        min(trade_date) - (select max(watch_days) from {{ ref('rulebook_periods') }}) as after_date,
        max(trade_date) as last_date
    from compared_ends
),

used as materialized (
    select * from {{ ref('share_bases') }}
    where trade_date > (select after_date from reach) and trade_date <= (select last_date from reach) and snapshots > 0
),

dates as (
    select distinct trade_date from used
),

floor_members as (
    select distinct member_id from used
),

-- Each member has a row on every date, since one who was away that day is still of the floor.
recent as (
    select
        check_id,
        member_id,
        trade_date,
        sum(coalesce(if(share_of = 'submitted', submitted, snapshots), 0)) over recent_days as snapshots,
        sum(coalesce(instances, 0)) over recent_days as instances
    from dates
    asof join {{ ref('rulebook_periods') }} on dates.trade_date >= rulebook_periods.effective
    cross join floor_members
    cross join (select distinct check_id, share_of from compared_ends) as compared_checks
    left join used using (member_id, trade_date)
    left join {{ ref('instance_days', look_back='reach') }} using (check_id, member_id, trade_date)
    window recent_days as (
        partition by check_id, member_id order by day_number(trade_date)
        range between watch_days - 1 preceding and current row  -- noqa: PRS
    )
),

rest_of_floor as (
    select
        check_id,
        member_id,
        trade_date,
        sum(snapshots) over everyone - snapshots as floor_snapshots,
        sum(instances) over everyone - instances as floor_instances,
        count(*) over everyone - 1 as peers,
        count_if(is_at_the_share) over everyone - is_at_the_share::int as peers_at_the_share
    from (
        select recent.*, instances >= share_needed * snapshots as is_at_the_share
        from recent
        inner join (select distinct check_id, trade_date, share_needed from compared_ends) as shares
            using (check_id, trade_date)
        where snapshots > 0
    ) as active
    window everyone as (partition by check_id, trade_date)
),

standings as (
    select
        member_id,
        trade_date,
        arg_max(has_peers, (weighed_on, has_peers)) as has_peers,
        coalesce(list(distinct check_id) filter (is_strong), []) as strong_for
    from {{ ref('known_evidence', ends='compared_ends') }}
    group by member_id, trade_date
),

first_doubts as (
    select member_id, min(trade_date) as doubted_from from {{ ref('watch_doubts') }} group by member_id
)

select
    check_id,
    member_id,
    trade_date,
    floor_instances / floor_snapshots as floor_rate,
    strong_for,
    -- Some of the member's evidence is left out while data is quarantined or set aside.
    coalesce(doubted_from <= trade_date, false) as is_in_doubt
from compared_ends
inner join rest_of_floor using (check_id, member_id, trade_date)
inner join standings using (member_id, trade_date)
left join first_doubts using (member_id)
where
    {{ has_rows('compared_evidence') }}
    and has_peers
    and floor_instances < share_needed * floor_snapshots
    -- One busy and honest member must not hide that most of the others abuse.
    and 2 * peers_at_the_share < peers
