-- One row for each alert that was waiting. `is_new_evidence` says that something that it waited for has gone, or lies
-- too far back to change it.

with sources as (
    select
        load_id, line, lacking_date, lacking_kind, true as is_open,
        max(if(order_id is null, trade_date, null)) as trade_date
    from {{ ref('hold_sources') }}
    group by all
)

select
    member_id,
    check_id,
    holds.trade_date,
    bool_or(
        is_open is null
        or sources.trade_date <= holds.trade_date - coalesce(alerts.window_days, rulebook_periods.window_days)
    ) is true as is_new_evidence
from {{ previous('holds') }}
left join {{ previous('alerts') }} using (trade_date, check_id, member_id)
asof join {{ ref('rulebook_periods') }} on holds.trade_date >= rulebook_periods.effective
left join sources
    on
        (holds.load_id, holds.line, holds.lacking_date, holds.lacking_kind)
        is not distinct from (sources.load_id, sources.line, sources.lacking_date, sources.lacking_kind)
group by member_id, check_id, holds.trade_date
