-- The dates whose evidence can have changed: those just judged or doubted, and every later one.

with changed as (
    select unnest($judged::date[]) as trade_date
    union
    select trade_date from doubts_changed
),

reached as (
    select trade_date from changed
    union
    select trade_date from days where trade_date >= (select min(changed.trade_date) from changed)
)

select trade_date, trade_date in (select others.trade_date from dates_of_other_releases as others) as is_kept
from reached
order by trade_date
