-- One row for each stale alert, as it was before.
-- materialized: table

select * from {{ previous('alerts') }}
semi join {{ ref('stale_alerts') }} using (trade_date, check_id, member_id)
