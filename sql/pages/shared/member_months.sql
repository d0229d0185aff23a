-- One row for each member and month, with counts of their records and outcomes.
-- materialized: table

select
    member_id,
    date_trunc('month', trade_date)::date as first_day,
    sum(member_days.orders)::bigint as orders,
    sum(member_days.executions)::bigint as executions,
    sum(member_days.snapshots)::bigint as snapshots,
    sum(member_days.executed)::bigint as executed,
    sum(member_days.rejected)::bigint as rejected,
    sum(member_days.cancelled)::bigint as cancelled,
    sum(member_days.expired)::bigint as expired,
    sum(member_days.abandoned)::bigint as abandoned,
    sum(member_days.slow)::bigint as slow,
    sum(member_days.executed + member_days.rejected)::bigint as submitted
from {{ ref('member_days') }}
group by member_id, first_day
