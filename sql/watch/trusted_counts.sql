-- The rows of pattern_counts, less what watch_doubts takes off them.

select
    trade_date,
    member_id,
    pattern,
    trials - coalesce(doubted_trials, 0) as trials,
    events - coalesce(doubted_events, 0) as events,
    contrary_events,
    most_weight
from {{ ref('pattern_counts') }}
left join {{ ref('watch_doubts') }} using (trade_date, member_id, pattern)
where trials > coalesce(doubted_trials, 0)
