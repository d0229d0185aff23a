-- One row for each date, member and pattern, with the counts that the watchlist weighs.
-- replaces: scope
-- only_if: snapshot_rows

with moves as (
    select record_key, move_gain_dollars from {{ ref('drop_moves') }} where {{ in_scope('trade_date') }}
),

runs as (
    select distinct record_key, true as ends_a_run from {{ ref('findings') }} where check_id = 'excessive_resnapshot'
),

-- An order is one trial however many Snapshots it took: what becomes of them is not independent.
totals as (
    select
        trade_date,
        member_id,
        count(distinct chain_id) as orders,
        count(distinct chain_id) filter (ends_a_run) as orders_with_a_run,
        count(distinct chain_id) filter (is_abandoned) as abandoned_orders,
        count(distinct chain_id) filter (is_abandoned and move_gain_dollars > 0) as orders_left_at_a_gain,
        count(distinct chain_id) filter (is_abandoned and move_gain_dollars < 0) as orders_left_at_a_loss,
        count(*) filter (is_abandoned and move_gain_dollars <> 0) as abandons_after_a_move,
        count(*) filter (is_abandoned and move_gain_dollars > 0) as abandons_at_a_gain,
        count(*) filter (not is_abandoned and move_gain_dollars <> 0) as retakes_after_a_move,
        count(*) filter (not is_abandoned and move_gain_dollars > 0) as retakes_at_a_gain,
        count(*) filter (is_submitted) as submitted,
        count(*) filter (is_slow) as slow
    from {{ ref('snapshot_facts') }}
    left join moves using (record_key)
    left join runs using (record_key)
    group by trade_date, member_id
),

counts as (
    select
        trade_date,
        member_id,
        unnest([
            ('abandoning', orders, abandoned_orders, 0),
            ('gainful_abandons', orders, orders_left_at_a_gain, orders_left_at_a_loss),
            ('one_sided_abandons', abandons_after_a_move, abandons_at_a_gain, 0),
            ('one_sided_retakes', retakes_after_a_move, retakes_at_a_gain, 0),
            ('resnapshot_runs', orders, orders_with_a_run, 0),
            ('slowness', submitted, slow, 0)
        ]::struct(pattern varchar, trials bigint, events bigint, contrary_events bigint)[], max_depth := 2)
    from totals
)

select counts.*, watch_member_weights[pattern] as most_weight
from counts
inner join {{ ref('rulebook') }} using (trade_date)
where
    trials > 0
    and (pattern <> 'resnapshot_runs' or check_modes['excessive_resnapshot'] is distinct from 'off')
    -- Without a tape, hardly any abandoned order shows a move.
    and (pattern <> 'gainful_abandons' or trade_date in (select tape_days.trade_date from {{ ref('tape_days') }}))
