-- The evidence over time, as a multiple of its limit, of each member and pattern that is drawn.

with drawn as (
    select member_id, pattern, max(trade_date) as last_date from shown_findings where is_drawn group by all
)

select
    member_id,
    pattern,
    list(trade_date order by trade_date) as dates,
    list((evidence / evidence_limit)::double order by trade_date) as levels
from watch_evidence
inner join drawn using (member_id, pattern)
where trade_date <= last_date
group by member_id, pattern
