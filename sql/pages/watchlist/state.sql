-- Whether anyone had peers on the last date that was weighed. Both are null if none was.

select max(trade_date) as last_date, bool_or(has_peers) as has_peers
from latest_evidence
where trade_date = (select max(latest.trade_date) from latest_evidence as latest)
