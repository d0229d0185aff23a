-- check_periods: what each check needs for an alert, from each date on which the rulebook changes.

create or replace temp table check_periods as
select
    check_id,
    effective as trade_date,
    advice,
    is_repeated,
    share_of,
    coalesce(check_modes[check_id], 'on') as mode,
    kind = 'conduct' and mode = 'on' as opens_case,
    if(is_repeated, window_days, 1) as window_days,
    if(is_repeated and not is_once_enough, min_repeats, 1) as repeats_needed,
    if(share_of is null, 0, (to_json(rulebook_periods) ->> share_parameter)::decimal(28, 9)) as share_needed
from checks
cross join rulebook_periods;
