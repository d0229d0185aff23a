-- One row for each check, member and date in the caller's `ends` on which an alert also needs strong evidence: the
-- member has peers, and their recent rate is below the check's share. `strong_for` lists the checks that have it.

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

instance_days as (
    select check_id, member_id, trade_date, count(*) as instances from {{ ref('instances') }}
    where trade_date > (select after_date from reach)
    group by check_id, member_id, trade_date
),

-- As in watch_steps, no one member's day weighs more than a few Snapshots, so that neither a busy abuser nor a busy
-- honest member sets the floor's rate. In thousandths.
weighed as (
    select
        check_id,
        member_id,
        trade_date,
        watch_days,
        if(share_of = 'submitted', submitted, snapshots) as trials,
        1000 * least(trials, watch_member_weights['abandoning']) as weight,
        coalesce(weight * instances // nullif(trials, 0), 0) as instance_weight
    from {{ ref('share_bases') }}
    asof join {{ ref('rulebook_periods') }} on share_bases.trade_date >= rulebook_periods.effective
    cross join (select distinct check_id, share_of from compared_ends) as compared_checks
    left join instance_days using (check_id, member_id, trade_date)
    where trade_date > (select after_date from reach) and trade_date <= (select last_date from reach)
),

rest_of_floor as (
    select
        check_id,
        member_id,
        trade_date,
        sum(weight) over everyone - sum(weight) over own as floor_weight,
        sum(instance_weight) over everyone - sum(instance_weight) over own as floor_instance_weight
    from weighed
    window
        everyone as (
            partition by check_id order by day_number(trade_date)
            range between watch_days - 1 preceding and current row  -- noqa: PRS
        ),
        own as (
            partition by check_id, member_id order by day_number(trade_date)
            range between watch_days - 1 preceding and current row  -- noqa: PRS
        )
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
    floor_instance_weight / floor_weight as floor_rate,
    strong_for,
    -- Some of the member's evidence is left out while data is quarantined or set aside.
    coalesce(doubted_from <= trade_date, false) as is_in_doubt
from compared_ends
inner join rest_of_floor using (check_id, member_id, trade_date)
inner join standings using (member_id, trade_date)
left join first_doubts using (member_id)
where has_peers and floor_instance_weight < share_needed * floor_weight
