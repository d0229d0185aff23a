-- One row for each stretch of tape that a Snapshot or an execution in scope needs.

select
    trade_date,
    symbol,
    taken_at - clock_ns - tape_margin_ns as from_at,
    taken_at + timer_ns + tape_margin_ns as to_at
from {{ ref('snapshot_rows') }}
inner join {{ ref('rulebook') }} using (trade_date)
union all
select
    trade_date,
    symbol,
    submitted_at - tape_margin_ns as from_at,
    submitted_at + tape_margin_ns as to_at
from {{ ref('execution_rows') }}
inner join {{ ref('rulebook') }} using (trade_date)
where not is_stock(symbol)
