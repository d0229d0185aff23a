-- One row for each slow Snapshot on which a trade passed, with how that trade fares on its live market.
-- materialized: table
-- joins: as written
-- only_if: slow_snapshots

with passed_late as (
    select execution_facts.record_key, execution_facts.snapshot_key, lacks_customer_sizes
    from {{ ref('execution_facts') }}
    semi join {{ ref('slow_snapshots') }} using (snapshot_key)
    where is_executed and verdict = 'pass'
),

late_legs as materialized (
    select * from {{ ref('execution_legs') }} semi join passed_late using (record_key)
),

live_legs as (
    select * from {{ ref('on_live_market', legs='late_legs') }}
)

select
    passed_late.snapshot_key as record_key,
    max(live.verdict) filter (fails(live.verdict) and not passed_late.lacks_customer_sizes) as failed_live_verdict,
    case
        when not bool_and(live.verdict <> 'unverified' and live.has_away_prices and live.has_phlx_prices)
            then 'no full live market at submission'
        when bool_or(if(fails(live.verdict), passed_late.lacks_customer_sizes, live.lacks_customer_sizes))
            then no_customer_sizes()
    end as untested_because
from passed_late
inner join {{ ref('verification', legs='live_legs') }} as live using (record_key)
group by passed_late.snapshot_key
