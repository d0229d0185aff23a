-- title: Ineligible Snapshot
-- kind: control
-- rule: Rule 1069(a)(i)(A); Rule 1000(f)
-- records: snapshots
-- finds: A Snapshot by a member, or of an order, to which the feature was not open on that date.
-- finding: {{ fault | sentence }}.
-- review: Check the member's role, the class and the start dates in the rulebook. Then ask operations why FBMS
--   allowed it.

with roots as (
    select trade_date, record_key, root_of(min(symbol)) as root
    from {{ ref('snapshot_rows') }}
    inner join {{ ref('rulebook') }} using (trade_date)
    where trade_date < all_orders_from
    group by trade_date, record_key
),

eligibility as (
    select record_key, etf and penny as is_penny_etf from roots
    inner join {{ ref('dated_classes') }} using (trade_date, root)
)

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    case
        when trade_date < floor_brokers_from then 'taken before Snapshot was available'
        when
            is_market_maker(role) and trade_date < market_makers_from
            then 'taken by a market maker before Snapshot was open to them'
        when legs > max_legs then format('{} legs, and FBMS handles {}', legs, max_legs)
        when
            legs = 1 and not is_penny_etf
            then 'a simple order outside the penny ETF classes, before Snapshot was open to all orders'
    end as fault,
    fault is not null as is_instance,
    case
        when role is null and trade_date < market_makers_from then 'the role of the member is unknown'
        when legs = 1 and is_penny_etf is null and trade_date < all_orders_from then 'the class is unknown'
    end as skipped_because
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
left join eligibility using (record_key)
left join {{ ref('dated_roles') }} using (trade_date, member_id)
