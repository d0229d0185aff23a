-- One row for each load and each date that its file comes for.

select *, unnest(if(trade_dates = [], comes_for, trade_dates)) as trade_date from {{ ref('loads') }}
