-- One row for each of the member's Snapshots in the case's window, with what the rules made of it. A missing one
-- that an execution names counts too.

with taken as (
    select * from {{ ref('snapshots') }} where is_first_row and trade_date between $window_from and $last
),

listed as (
    select
        results.trade_date,
        taken_at,
        snapshot_id,
        order_id,
        outcome::varchar as outcome,
        legs,
        elapsed_ns,
        allowance_ns,
        is_slow,
        doomed_because,
        followed_up_at is not null as is_followed_up,
        is_abandoned,
        is_repriced,
        is_rescued_late
    from {{ ref('snapshot_results') }} as results
    inner join taken using (trade_date, record_key, member_id)
    where member_id = $member_id and trade_date between $window_from and $last
    union all by name
    select trade_date, min(submitted_at) as taken_at, snapshot_id, min(order_id) as order_id, 'missing' as outcome
    from {{ ref('executions') }}
    anti join taken using (trade_date, snapshot_id)
    where member_id = $member_id and snapshot_id is not null and trade_date between $window_from and $last
    group by trade_date, snapshot_id
)

select * exclude (taken_at) from listed order by taken_at, snapshot_id
