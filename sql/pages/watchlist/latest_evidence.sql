-- One row for each member and pattern, with the evidence after the last date that was weighed.
-- materialized: table

with last_dates as (
    select member_id, pattern, max(trade_date) as trade_date from {{ ref('watch_evidence') }}
    group by member_id, pattern
)

select * from {{ ref('watch_evidence') }} semi join last_dates using (member_id, pattern, trade_date)
