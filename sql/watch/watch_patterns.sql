-- One row for each pattern that the watchlist looks for. `check_id` is the check that rests on the same facts.
-- `least_rate` is what chance alone gives: a market is as likely to move one way as the other.

select listed.pattern, listed.check_id, listed.least_rate
from (
    values
    ('abandoning', 'repeated_expiry', 0),
    ('gainful_abandons', 'repeated_expiry', 0),
    ('one_sided_abandons', 'repeated_expiry', 0.5),
    ('one_sided_retakes', 'favorable_conditions', 0.5),
    ('resnapshot_runs', 'excessive_resnapshot', 0),
    ('slowness', 'slow_submission', 0)
) as listed (pattern, check_id, least_rate)
