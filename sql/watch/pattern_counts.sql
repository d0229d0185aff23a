-- One row for each date, member and pattern, with the counts that the watchlist weighs.
-- replaces: scope

with moves as (
    select drop_moves.*, chain_id from {{ ref('drop_moves') }}
    inner join (select record_key, chain_id from {{ ref('free_drops') }}) as drops using (record_key)
    where {{ in_scope('trade_date') }} and move_gain_dollars <> 0
),

-- An order is one trial however many Snapshots it took: what becomes of them is not independent.
totals as (
    select
        trade_date,
        member_id,
        count(distinct chain_id) as orders,
        count(distinct chain_id) filter (is_abandoned) as abandoned_orders,
        count(*) filter (is_submitted) as submitted,
        count(*) filter (is_slow) as slow
    from {{ ref('snapshot_facts') }}
    group by trade_date, member_id
),

runs as (
    select trade_date, member_id, count(distinct chain_id) as orders_with_a_run
    from {{ ref('snapshot_facts') }}
    semi join (select * from {{ ref('findings') }} where check_id = 'excessive_resnapshot') as found using (record_key)
    group by trade_date, member_id
),

abandons as (
    select
        trade_date,
        member_id,
        count(distinct chain_id) filter (move_gain_dollars > 0) as at_a_gain,
        count(distinct chain_id) filter (move_gain_dollars < 0) as at_a_loss
    from moves
    where is_abandoned
    group by trade_date, member_id
),

counts as (
    select trade_date, member_id, 'abandoning' as pattern, orders as trials, abandoned_orders as events from totals
    union all by name
    select trade_date, member_id, 'slowness' as pattern, submitted as trials, slow as events from totals
    union all by name
    select trade_date, member_id, 'resnapshot_runs' as pattern, orders as trials, orders_with_a_run as events
    from totals
    left join runs using (trade_date, member_id)
    anti join (select * from {{ ref('checks_off') }} where check_id = 'excessive_resnapshot') as turned_off
        using (trade_date)
    union all by name
    select
        trade_date,
        member_id,
        if(is_abandoned, 'one_sided_abandons', 'one_sided_retakes') as pattern,
        count(*) as trials,
        count(*) filter (move_gain_dollars > 0) as events
    from moves
    group by trade_date, member_id, is_abandoned
    union all by name
    -- Without a tape, hardly any abandoned order shows a move.
    select
        trade_date,
        member_id,
        'gainful_abandons' as pattern,
        orders as trials,
        at_a_gain as events,
        at_a_loss as contrary_events
    from totals
    semi join {{ ref('tape_days') }} using (trade_date)
    left join abandons using (trade_date, member_id)
)

select
    trade_date, member_id, pattern, trials,
    coalesce(events, 0) as events,
    coalesce(contrary_events, 0) as contrary_events,
    watch_member_weights[pattern] as most_weight
from counts
inner join {{ ref('rulebook') }} using (trade_date)
where trials > 0
