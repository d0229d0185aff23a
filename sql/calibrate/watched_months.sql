-- One row for each member and month in which they took a Snapshot. It is ordinary unless it lies in a stretch of
-- evidence that put the member on the watchlist.

with listed_stretches as (
    select member_id, min(stretch_from) as first_date, max(trade_date) as last_date
    from {{ ref('watch_evidence') }}
    where listed_on is not null
    group by member_id, pattern, listed_on
),

used_months as (
    select member_id, date_trunc('month', trade_date)::date as month, sum(snapshots) as snapshots
    from {{ ref('member_days') }}
    where snapshots > 0
    group by member_id, month
)

select
    *,
    not exists (
        select 1 from listed_stretches
        where
            listed_stretches.member_id = used_months.member_id
            and used_months.month between date_trunc('month', first_date) and last_date
    ) as is_ordinary
from used_months
