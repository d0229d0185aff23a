-- One row for each member and pattern that is drawn, with its evidence over time, as a multiple of its limit.

with drawn as (
    select member_id, pattern, max(trade_date) as last_date from {{ ref('shown_findings') }} where is_drawn group by all
)

select
    member_id,
    pattern,
    list(trade_date order by trade_date) as dates,
    list((evidence / evidence_limit)::double order by trade_date) as levels
from {{ ref('watch_evidence') }}
inner join drawn using (member_id, pattern)
where trade_date <= last_date
group by member_id, pattern
