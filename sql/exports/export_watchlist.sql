-- One row for each listing.

select
    trade_date,
    member_id,
    pattern,
    stretch_from as since,
    stretch_events as events,
    stretch_trials as trials,
    floor_events,
    floor_trials,
    evidence,
    evidence_limit
from {{ ref('watch_evidence') }}
where listed_on = trade_date
order by trade_date, member_id, pattern
