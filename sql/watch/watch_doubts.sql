-- One row for each date, member and pattern whose counts are reduced while some data is quarantined or set aside.
--
-- A date on which a check waits for a whole file, or on which an alert of the member's waits, does not count in its
-- patterns. On any other, each of the member's records that is set aside excuses one event.
-- replaces: incomplete_dates using (trade_date)

with waiting_dates as (
    select distinct trade_date, pattern
    from {{ ref('hold_sources') }}
    inner join {{ ref('watch_patterns') }}
        on coalesce(list_contains(hold_sources.checks, watch_patterns.check_id), true)
    where is_whole_file
),

waiting_members as (
    select distinct trade_date, member_id, pattern from {{ ref('holds') }}
    inner join {{ ref('watch_patterns') }} using (check_id)
),

set_aside as (
    select trade_date, member_id, count(distinct load_id || ' ' || coalesce(record_id, line::varchar)) as records
    from {{ ref('hold_sources') }}
    where kind <> 'members' and is_whole_file is null
    group by trade_date, member_id
),

reduced as (
    select
        pattern_counts.*,
        waiting_dates.pattern is not null or waiting_members.pattern is not null as is_waiting,
        least(events, coalesce(set_aside.records, 0)) as excused
    from {{ ref('pattern_counts') }}
    left join waiting_dates using (trade_date, pattern)
    left join waiting_members using (trade_date, member_id, pattern)
    left join set_aside using (trade_date, member_id)
    semi join {{ ref('incomplete_dates') }} using (trade_date)
)

select
    trade_date,
    member_id,
    pattern,
    if(is_waiting, trials, excused) as doubted_trials,
    if(is_waiting, events, excused) as doubted_events
from reduced
where is_waiting or excused > 0
