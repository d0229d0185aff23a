-- One row for each of the member's Snapshots in the case's window, with what the rules made of it.

select
    results.trade_date,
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
inner join {{ ref('snapshots') }} using (trade_date, record_key, member_id)
where
    is_first_row
    and member_id = $member_id
    and trade_date between $window_from and $last
order by taken_at, snapshot_id
