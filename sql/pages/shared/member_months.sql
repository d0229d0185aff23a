-- One row for each member and month, with counts of their records and outcomes.
-- materialized: table

select
    member_id,
    date_trunc('month', trade_date)::date as first_day,
    sum(columns(member_days.* exclude (trade_date, member_id, missing_snapshots)))::bigint,
    sum(member_days.executed + member_days.rejected)::bigint as submitted
from {{ ref('member_days') }}
group by member_id, first_day
