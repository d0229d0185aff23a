-- One row: the last date that was weighed, and whether anyone had peers on it. Both are null if none was.
-- materialized: table

select max(trade_date) as last_date, bool_or(has_peers) as has_peers
from {{ ref('latest_evidence') }}
where trade_date = (select max(latest.trade_date) from {{ ref('latest_evidence') }} as latest)
