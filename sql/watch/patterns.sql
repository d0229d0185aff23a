-- What the watchlist looks for. `check_id` is the check that rests on the same facts. `least_rate` is what chance alone
-- gives: a market is as likely to move one way as the other.

create or replace temp view watch_patterns as
select listed.pattern, listed.check_id, listed.least_rate
from (
    values
    ('abandoning', 'repeated_expiry', 0),
    ('gainful_abandons', 'repeated_expiry', 0),
    ('one_sided_abandons', 'repeated_expiry', 0.5),
    ('one_sided_retakes', 'favorable_conditions', 0.5),
    ('resnapshot_runs', 'excessive_resnapshot', 0),
    ('slowness', 'slow_submission', 0)
) as listed (pattern, check_id, least_rate);

-- The counts that stand, while some data is held or set aside.
create or replace temp view trusted_counts as
select
    trade_date,
    member_id,
    pattern,
    trials - coalesce(doubted_trials, 0) as trials,
    events - coalesce(doubted_events, 0) as events,
    contrary_events,
    most_weight
from pattern_counts
left join watch_doubts using (trade_date, member_id, pattern)
where trials > coalesce(doubted_trials, 0);

-- These keep their evidence, whatever happens on other dates.
create or replace temp view dates_of_other_releases as
select trade_date from days where release <> getvariable('release');
