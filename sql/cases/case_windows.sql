-- One row for each case, with the window that its repeated alerts used. Any other case is shown with window_days.

with used as (
    select case_id, max(window_days) as window_days from {{ ref('alerts') }} group by case_id
)

select
    case_id,
    member_id,
    coalesce(used.window_days, rulebook_periods.window_days) as window_days,
    trade_date - coalesce(used.window_days, rulebook_periods.window_days) + 1 as first_date,
    trade_date as last_date
from {{ ref('cases') }}
left join used using (case_id)
asof join {{ ref('rulebook_periods') }} on cases.trade_date >= rulebook_periods.effective
