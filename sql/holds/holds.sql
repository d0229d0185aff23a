-- One row for each new conduct alert and each row of hold_sources that could change it. Such an alert waits.
-- One that has opened a case already stays: what is not loaded moves nothing.
-- replaces: stale_alerts using (trade_date, check_id, member_id)
-- only_if: hold_sources

with candidates as (
    select
        raised_alerts.trade_date as alert_date,
        check_id,
        member_id,
        checks.rests_on,
        checks.share_of,
        raised_alerts.trade_date - coalesce(window_days, 1) as window_after
    from {{ ref('raised_alerts') }}
    anti join (select * from {{ ref('replaced_alerts') }} where kind = 'conduct') as opened
        using (trade_date, check_id, member_id)
    anti join {{ ref('decided_instances') }} using (case_id, check_id)
    inner join {{ ref('checks') }} using (check_id)
    where raised_alerts.kind = 'conduct'
),

in_reach as materialized (
    select candidates.*, sources.* rename (member_id as source_member_id)
    from candidates
    inner join {{ ref('hold_sources') }} as sources
        on coalesce(sources.trade_date > window_after and sources.trade_date <= alert_date, true)
    -- A case names its member's firm, so every check waits for the roster.
    where could_change(sources, check_id, rests_on) or sources.kind = 'members'
),

order_ids as (
    select record_key, order_id from {{ ref('trail_records') }}
    where trade_date > (select min(window_after) from candidates)
),

accused as materialized (
    select distinct check_id, member_id, trade_date, record_kind, record_id, order_id
    from {{ ref('instances') }}
    semi join candidates using (check_id, member_id)
    inner join order_ids using (record_key)
),

-- The same, under every id of its order.
accused_orders as (
    select accused.* replace (coalesce(linked.order_id, accused.order_id) as order_id)
    from accused
    left join {{ ref('order_chains') }} as own using (trade_date, order_id)
    left join {{ ref('order_chains') }} as linked
        on accused.trade_date = linked.trade_date and own.chain_id = linked.chain_id
),

their_orders as (
    select distinct order_id, trade_date as order_date from {{ ref('orders') }}
    semi join accused using (order_id)
),

-- Instances without an order on their own date. One that is not loaded may have rested since an earlier date.
carried as materialized (
    select accused.*, their_orders.order_date
    from accused
    asof left join their_orders
        on accused.order_id = their_orders.order_id and accused.trade_date >= their_orders.order_date
    where their_orders.order_date is distinct from accused.trade_date
),

resting as (
    select candidates.alert_date, candidates.check_id, candidates.member_id, sources.* exclude (member_id)
    from candidates
    inner join carried using (check_id, member_id)
    inner join {{ ref('hold_sources') }} as sources
        on carried.trade_date > sources.trade_date and coalesce(carried.order_date <= sources.trade_date, true)
    where
        sources.kind = 'orders'
        and list_contains(candidates.rests_on, 'orders')
        and carried.trade_date > candidates.window_after
        and carried.trade_date <= candidates.alert_date
        and coalesce(
            sources.order_id = carried.order_id,
            coalesce(sources.member_id = carried.member_id, true) and sources.trade_date > candidates.window_after
        )
)

select alert_date as trade_date, check_id, member_id, load_id, line, lacking_date, lacking_kind
from in_reach
where
    is_whole_file
    or (
        kind = 'members'
        and coalesce(record_id = member_id, member_id not in (select members.member_id from {{ ref('members') }}))
    )
    -- Any Snapshot of the member's is a part of the share.
    or (kind = 'snapshots' and share_of is not null and coalesce(source_member_id = member_id, true))
union
select alert_date as trade_date, check_id, member_id, load_id, line, lacking_date, lacking_kind from resting
union
-- A record of the same order, as a submission that followed up or a correction, whoever the member is.
select alert_date as trade_date, in_reach.check_id, in_reach.member_id, load_id, line, lacking_date, lacking_kind
from in_reach
inner join accused_orders as accused using (check_id, member_id)
where
    kind <> 'members'
    and accused.trade_date > window_after
    and accused.trade_date <= alert_date
    and coalesce(in_reach.trade_date = accused.trade_date, true)
    and (
        (kind = record_kind and in_reach.record_id = accused.record_id)
        or in_reach.replaces = accused.order_id
        or coalesce(in_reach.order_id = accused.order_id, source_member_id = in_reach.member_id, true)
    )
