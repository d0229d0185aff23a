-- One row for each date, member and pattern, with the evidence after that date. It never falls below nothing, nor rises
-- above the ceiling. A member is listed when it reaches the limit, and stays so until it is back at nothing.
-- replaces: scope using (trade_date)

with recursive last_dates as (
    select member_id, pattern, max(trade_date) as trade_date
    from {{ previous('watch_evidence') }}
    where trade_date < $first_date::date
    group by member_id, pattern
),

carried as (
    select * from {{ previous('watch_evidence') }}
    semi join last_dates using (member_id, pattern, trade_date)
    where evidence > 0
),

walk as (
    select
        member_id,
        pattern,
        0::bigint as step,
        coalesce(evidence, 0) as evidence,
        stretch_from,
        coalesce(stretch_trials, 0) as stretch_trials,
        coalesce(stretch_events, 0) as stretch_events,
        coalesce(stretch_contrary_events, 0) as stretch_contrary_events,
        listed_on
    from (select member_id, pattern from {{ ref('watch_steps') }} where step = 1) as starting
    left join carried using (member_id, pattern)

    union all

    select
        member_id,
        pattern,
        step,
        new_level as evidence,
        if(new_level > 0, first_date, null) as stretch_from,
        if(new_level > 0, all_trials, 0) as stretch_trials,
        if(new_level > 0, all_events, 0) as stretch_events,
        if(new_level > 0, all_contrary_events, 0) as stretch_contrary_events,
        if(new_level > 0, coalesce(listed_on, if(is_over_limit, trade_date, null)), null) as listed_on
    from (
        select
            steps.member_id,
            steps.pattern,
            steps.step,
            steps.trade_date,
            walk.listed_on,
            least(greatest(walk.evidence + steps.added, 0), steps.most_evidence)::decimal(18, 3) as new_level,
            coalesce(walk.stretch_from, steps.trade_date) as first_date,
            walk.stretch_trials + steps.trials as all_trials,
            walk.stretch_events + steps.events as all_events,
            walk.stretch_contrary_events + steps.contrary_events as all_contrary_events,
            steps.added > 0
            and new_level >= steps.evidence_limit
            and all_events >= steps.watch_gain_ratio * all_contrary_events as is_over_limit
        from walk
        inner join {{ ref('watch_steps') }} as steps
            on walk.member_id = steps.member_id and walk.pattern = steps.pattern and walk.step + 1 = steps.step
    ) as stepped
)

select
    trade_date, member_id, pattern, has_peers, own_trials, own_events, floor_trials, floor_events,
    usual_rate, expected_rate, evidence, evidence_limit,
    stretch_from, stretch_trials, stretch_events, stretch_contrary_events, listed_on
from walk
inner join {{ ref('watch_steps') }} using (member_id, pattern, step)
order by trade_date
