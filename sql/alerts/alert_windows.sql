-- One row for each stale date on which a member has an instance of a repeated check, and whose window has enough.
-- materialized: table
-- only_if: stale_repeats

with raised_before as (
    select trade_date, check_id, member_id, true as was_raised from {{ ref('replaced_alerts') }} where kind <> 'held'
)

select
    -- What is not loaded withdraws no alert.
    repeat_windows.* replace (if(was_raised and is_in_doubt, null, strong_for) as strong_for),
    row_number() over (partition by check_id, member_id order by trade_date) as step
from {{ ref('repeat_windows', ends='stale_repeats') }}
left join raised_before using (trade_date, check_id, member_id)
where meets_share and window_instances >= repeats_needed
