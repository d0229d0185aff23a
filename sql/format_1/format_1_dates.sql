-- One row for each date that was judged by the run shown.
-- materialized: table

select trade_date, max(run) > $shown_run as is_judged_later
from {{ ref('format_1_judgments') }}
group by trade_date
having min(run) <= $shown_run
