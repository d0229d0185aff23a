-- The rows of stale_alerts whose check is repeated, and on whose date the member has an instance of it.
-- materialized: table

select * from {{ ref('stale_alerts') }}
semi join {{ ref('instances') }} using (check_id, member_id, trade_date)
semi join (select check_id from {{ ref('checks') }} where is_repeated) as repeated using (check_id)
