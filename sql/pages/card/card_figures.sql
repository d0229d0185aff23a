-- One row for each member and month, beside the floor's figures. Peers are the members who used Snapshot that month;
-- rank 1 is the lowest rate.

with submissions as (
    select
        date_trunc('month', trade_date)::date as first_day,
        member_id,
        elapsed_ns,
        least(greatest(elapsed_ns - 1, 0) // 5_000_000_000, 6) as band
    from {{ ref('snapshot_results') }}
    where trade_date between $first and $last and elapsed_ns is not null
),

spreads as (
    select
        first_day,
        member_id,
        quantile_disc(elapsed_ns, [0.5, 0.9]) as quantiles,
        histogram(band) as bands
    from submissions
    group by grouping sets ((first_day, member_id), (first_day))
),

rates as (
    select *, abandoned / nullif(snapshots, 0) as abandoned_rate, slow / nullif(submitted, 0) as slow_rate
    from {{ ref('member_months') }}
    where first_day between $first and $last
)

select
    rates.*,
    sum(columns(['snapshots', 'submitted', 'abandoned', 'slow'])) over (partition by rates.first_day) as "floor_\0",
    rank() over (partition by rates.first_day order by abandoned_rate nulls last) as abandoned_rank,
    rank() over (partition by rates.first_day order by slow_rate nulls last) as slow_rank,
    count(abandoned_rate) over (partition by rates.first_day) as abandoned_peers,
    count(slow_rate) over (partition by rates.first_day) as slow_peers,
    (select max(trade_date) from {{ ref('days') }} where date_trunc('month', trade_date) = rates.first_day)
        as last_trade_date,
    own.quantiles,
    own.bands,
    everyone.quantiles as floor_quantiles,
    everyone.bands as floor_bands
from rates
left join spreads as own on rates.first_day = own.first_day and rates.member_id = own.member_id
left join spreads as everyone on rates.first_day = everyone.first_day and everyone.member_id is null
