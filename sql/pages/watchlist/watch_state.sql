-- One row: the last date that was weighed, and whether anyone had peers on it. Both are null if none was.

select max(trade_date) as last_date, arg_max(has_peers, (trade_date, has_peers)) as has_peers
from {{ ref('latest_evidence') }}
