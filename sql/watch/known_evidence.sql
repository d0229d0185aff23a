-- One row for each member and date in the caller's `ends`, and each pattern in which the member has been weighed by
-- then, with whether that evidence is strong.

with wanted as materialized (
    select distinct member_id, trade_date from {{ ref('ends') }}
),

own_evidence as (
    select * from {{ ref('watch_evidence') }} semi join wanted using (member_id)
)

select
    wanted.member_id,
    wanted.trade_date,
    watch_patterns.check_id,
    watch_patterns.pattern,
    own_evidence.trade_date as weighed_on,
    has_peers,
    has_peers and listed_on is not null and evidence >= evidence_limit as is_strong
from wanted
cross join {{ ref('watch_patterns') }}
asof join own_evidence using (member_id, pattern, trade_date)
