-- One row for each run and date that it judged.
-- materialized: table

select run, unnest(from_json(body, '{"trade_dates": ["date"]}').trade_dates) as trade_date
from {{ ref('journal') }}
where entry_type = 'judgment'
