-- One row for each check and period of the rulebook, with what the check needs for an alert.
-- materialized: table

select
    check_id,
    effective as trade_date,
    advice,
    is_repeated,
    share_of,
    coalesce(check_modes[check_id], 'on') as mode,
    kind = 'conduct' and mode = 'on' as opens_case,
    if(is_repeated and not is_once_enough, min_repeats, 1) as repeats_needed,
    if(share_of is null, 0, (to_json(rulebook_periods) ->> share_parameter)::decimal(28, 9)) as share_needed
from {{ ref('checks') }}
cross join {{ ref('rulebook_periods') }}
