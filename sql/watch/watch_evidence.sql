-- One row for each date, member and pattern, with the evidence after that date. It never falls below nothing, nor rises
-- above the ceiling. A member is listed when it reaches the limit, and stays so until it is back at nothing.
-- replaces: scope using (trade_date)
-- only_if: watch_steps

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
        steps.member_id,
        steps.pattern,
        steps.step,
        least(greatest(evidence + added, 0), most_evidence)::decimal(18, 3) as level,
        if(level > 0, coalesce(stretch_from, trade_date), null) as stretch_from,
        if(level > 0, stretch_trials + trials, 0) as all_trials,
        if(level > 0, stretch_events + events, 0) as all_events,
        if(level > 0, stretch_contrary_events + contrary_events, 0) as all_contrary_events,
        case
            when level <= 0 then null
            when listed_on is not null then listed_on
            when added > 0 and level >= evidence_limit and all_events >= watch_gain_ratio * all_contrary_events
                then trade_date
        end as listed_on
    from walk
    inner join {{ ref('watch_steps') }} as steps
        on walk.member_id = steps.member_id and walk.pattern = steps.pattern and walk.step + 1 = steps.step
)

select
    trade_date, member_id, pattern, has_peers, own_trials, own_events, floor_trials, floor_events,
    usual_rate, expected_rate, evidence, evidence_limit,
    stretch_from, stretch_trials, stretch_events, stretch_contrary_events, listed_on
from walk
inner join {{ ref('watch_steps') }} using (member_id, pattern, step)
order by trade_date
