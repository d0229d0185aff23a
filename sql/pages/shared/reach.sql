-- One row: the first and last dates of the audit trail and of the ladder.
-- materialized: table

select *, least(first_trade_date, first_occurred_on) as earliest
from (select min(trade_date) as first_trade_date, max(trade_date) as last_trade_date from {{ ref('days') }}) as trail
cross join
    (
        select min(occurred_on) filter (status = 'prior') as first_occurred_on, max(occurred_on) as last_occurred_on
        from {{ ref('fines') }}
    ) as entries
