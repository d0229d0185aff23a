-- One row for each load and each trade date of its file.

select *, unnest(trade_dates) as trade_date from {{ ref('loads') }}
