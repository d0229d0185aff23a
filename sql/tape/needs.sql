-- The stretches of tape that the records in scope need.

create or replace temp view tape_needs as
select
    trade_date,
    symbol,
    taken_at - clock_ns - tape_margin_ns as from_at,
    taken_at + timer_ns + tape_margin_ns as to_at
from snapshot_rows
inner join rulebook using (trade_date)
union all
select
    trade_date,
    symbol,
    submitted_at - tape_margin_ns as from_at,
    submitted_at + tape_margin_ns as to_at
from execution_rows
inner join rulebook using (trade_date)
where not is_stock(symbol);
