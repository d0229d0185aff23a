-- One row for each month from the first Snapshot's to the last one's.

with used as (
    select
        date_trunc('month', trade_date)::date as first_day,
        sum(snapshots) as snapshots,
        sum(executed) as executed,
        sum(rejected) as rejected,
        sum(cancelled) as cancelled,
        sum(expired) as expired,
        sum(abandoned) as abandoned,
        sum(slow) as slow
    from {{ ref('member_days') }}
    where snapshots > 0
    group by first_day
),

months as (
    select unnest(generate_series(min(first_day), max(first_day), interval 1 month))::date as first_day from used
)

select
    strftime(first_day, '%Y-%m') as "month",
    coalesce(snapshots, 0)::bigint as snapshots,
    coalesce(executed, 0)::bigint as executed,
    coalesce(rejected, 0)::bigint as rejected,
    coalesce(cancelled, 0)::bigint as cancelled,
    coalesce(expired, 0)::bigint as expired,
    coalesce(abandoned, 0)::bigint as abandoned,
    coalesce(slow, 0)::bigint as slow
from months
left join used using (first_day)
order by first_day
