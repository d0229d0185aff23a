-- Arithmetic for the watchlist and the usage page.

-- Twice the midpoint, which stays exact. A market that lacks a side has none.
create or replace temp macro double_mid(bid, ask) as quoted(bid) + quoted(ask);

create or replace temp macro captured_double_mid(leg) as
double_mid(best_bid(leg.away_bid, leg.phlx_bid), best_ask(leg.away_ask, leg.phlx_ask));

create or replace temp macro is_recent(day, today) as day > today.recent_after and day <= today.trade_date;

-- The log of how much likelier these events are at `odds_ratio` times the odds of `rate` than at `rate`.
create or replace temp macro log_likelihood_ratio(events, trials, odds_ratio, rate) as
events * ln(odds_ratio) - trials * ln(1 + (odds_ratio - 1) * rate);

create or replace temp macro log_choose(n, k) as lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);

-- The check whose patterns bear on an instance. Favorable conditions come of retaking, or of being slow.
create or replace temp macro weighed_as(check_id, figures) as
if(check_id = 'favorable_conditions' and (figures ->> 'is_repriced') = 'false', 'slow_submission', check_id);

-- Whether instances that are weighed as these checks are ordinary, by a row of floor_comparisons if there is one.
create or replace temp macro are_ordinary(weighed_checks, strong_for) as
coalesce(not list_has_any(weighed_checks, strong_for), false);

-- For a window of dates whose length differs from row to row.
create or replace temp macro day_number(day) as day - date '1970-01-01';
