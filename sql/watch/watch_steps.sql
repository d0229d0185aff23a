-- One row for each date in scope, member and pattern, with what the date adds to the member's evidence or takes from
-- it. docs/watchlist.md has the formulas. Every sum is of whole numbers, so no result depends on the order of rows.
-- materialized: table
-- only_if: pattern_counts

with pattern_rules as materialized (
    select
        days.trade_date, pattern, least_rate, watch_days, watch_day_weight, watch_busy_drops, watch_busy_odds_ratio,
        watch_min_peers, watch_min_orders, watch_least_trials, watch_ceiling, watch_gain_ratio,
        watch_odds_ratios[pattern] as usual_odds_ratio,
        watch_limit_factors[pattern] as limit_factor
    from {{ ref('days') }}
    asof join {{ ref('rulebook_periods') }} on days.trade_date >= rulebook_periods.effective
    cross join {{ ref('watch_patterns') }}
    where
        days.trade_date
        >= $first_date::date - (select max(periods.watch_days) from {{ ref('rulebook_periods') }} as periods)
        and days.trade_date <= $last_date::date
),

-- No one member's day weighs more than a few trials, so a busy abuser cannot set the floor's rate. In thousandths.
weighed as materialized (
    select
        trusted_counts.*,
        trade_date - watch_days as recent_after,
        1000 * least(trials, most_weight) as weight,
        weight * events // trials as event_weight
    from {{ ref('trusted_counts') }}
    inner join pattern_rules using (trade_date, pattern)
),

daily_totals as materialized (
    select
        trade_date,
        pattern,
        recent_after,
        sum(trials) as trials,
        sum(events) as events,
        sum(weight) as weight,
        sum(event_weight) as event_weight
    from weighed
    group by trade_date, pattern, recent_after
),

floor_days as (
    select
        today.trade_date,
        today.pattern,
        today.weight as day_weight,
        today.event_weight as day_event_weight,
        sum(recent.trials) as trials,
        sum(recent.events) as events,
        sum(recent.weight) as weight,
        sum(recent.event_weight) as event_weight
    from daily_totals as today
    inner join daily_totals as recent
        on today.pattern = recent.pattern and is_recent(recent.trade_date, today)
    where today.trade_date >= $first_date::date
    group by today.trade_date, today.pattern, today.weight, today.event_weight
),

own_days as (
    select
        today.*,
        sum(recent.trials) as own_trials,
        sum(recent.events) as own_events,
        sum(recent.weight) as own_weight,
        sum(recent.event_weight) as own_event_weight
    from weighed as today
    inner join weighed as recent
        on today.member_id = recent.member_id and today.pattern = recent.pattern and is_recent(recent.trade_date, today)
    where today.trade_date >= $first_date::date
    group by all
),

-- Every order with a Snapshot is a trial of abandoning, so that pattern tells how much the floor is used. That is known
-- even where its events are in doubt.
use_days as materialized (
    select trade_date, member_id, trials as orders, trade_date - watch_days as recent_after
    from {{ ref('pattern_counts') }}
    inner join pattern_rules using (trade_date, pattern)
    where pattern = 'abandoning'
),

floor_sizes as (
    select today.trade_date, count(distinct recent.member_id) as members, sum(recent.orders) as orders
    from (select distinct trade_date, recent_after from use_days where trade_date >= $first_date::date) as today
    inner join use_days as recent on is_recent(recent.trade_date, today)
    group by today.trade_date
),

own_sizes as (
    select today.trade_date, today.member_id, sum(recent.orders) as orders
    from use_days as today
    inner join use_days as recent on today.member_id = recent.member_id and is_recent(recent.trade_date, today)
    where today.trade_date >= $first_date::date
    group by today.trade_date, today.member_id
),

compared as (
    select
        own_days.*,
        -- Many honest drops dilute the others, and also let a smaller lean be told from chance.
        if(least_rate > 0 and own_trials >= watch_busy_drops, watch_busy_odds_ratio, usual_odds_ratio)::double
            as odds_ratio,
        watch_ceiling,
        watch_gain_ratio,
        coalesce(
            floor_sizes.members - 1 >= watch_min_peers and floor_sizes.orders - own_sizes.orders >= watch_min_orders,
            false
        ) as has_peers,
        floor_days.trials - own_trials as floor_trials,
        floor_days.events - own_events as floor_events,
        if(least_rate > 0, watch_day_weight, 1) * 1000::bigint as prior_weight,
        (floor_days.event_weight - own_event_weight + prior_weight / 2)
        / (floor_days.weight - own_weight + prior_weight) as recent_rate,
        (day_event_weight - own_days.event_weight + 1000.0 * watch_day_weight * recent_rate)
        / (day_weight - own_days.weight + 1000.0 * watch_day_weight) as day_rate,
        greatest(recent_rate, least_rate)::decimal(9, 6) as usual_rate,
        greatest(recent_rate, day_rate, least_rate)::decimal(9, 6) as expected_rate,
        -- A busy member has more chances to be unlucky.
        ln(limit_factor::double * greatest(own_trials, watch_least_trials))::decimal(18, 3) as evidence_limit
    from own_days
    inner join floor_days using (trade_date, pattern)
    inner join pattern_rules using (trade_date, pattern)
    left join floor_sizes using (trade_date)
    left join own_sizes using (trade_date, member_id)
)

select
    trade_date, member_id, pattern, trials, events, contrary_events, has_peers, watch_gain_ratio,
    own_trials, own_events, floor_trials, floor_events, usual_rate, expected_rate, evidence_limit,
    (watch_ceiling::double * evidence_limit)::decimal(18, 3) as most_evidence,
    -- A day that was bad for everyone excuses a member's own bad day, and does not wipe out their earlier ones.
    if(has_peers, greatest(
        log_likelihood_ratio(events, trials, odds_ratio, expected_rate),
        least(log_likelihood_ratio(events, trials, odds_ratio, usual_rate), 0)
    ), 0)::decimal(18, 3) as added,
    row_number() over (partition by member_id, pattern order by trade_date) as step
from compared
