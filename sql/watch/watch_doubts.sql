-- One row for each date, member and pattern whose counts are reduced while some data is quarantined or set aside.
--
-- A date on which a check waits for a whole file does not count in its patterns. On any other, each record that is set
-- aside and may be the member's excuses one event.
-- replaces: incomplete_dates using (trade_date)
-- only_if: hold_sources

with waiting_dates as (
    select distinct trade_date, pattern
    from {{ ref('hold_sources') }}
    cross join {{ ref('watch_patterns') }}
    inner join {{ ref('checks') }} using (check_id)
    where is_whole_file and could_change(hold_sources, check_id, rests_on)
),

unloaded as materialized (
    select distinct trade_date, member_id, order_id, load_id || ' ' || coalesce(record_id, line::varchar) as record
    from {{ ref('hold_sources') }}
    where kind <> 'members' and is_whole_file is null
),

owners as (
    select trade_date, member_id, record from unloaded
    union
    select trade_date, snapshots.member_id, record from unloaded
    inner join {{ ref('snapshots') }} using (trade_date, order_id)
    union
    select trade_date, member_days.member_id, record from unloaded
    inner join {{ ref('member_days') }} using (trade_date)
    where unloaded.member_id is null and unloaded.order_id is null
),

set_aside as (
    select trade_date, member_id, count(*) as records from owners group by trade_date, member_id
),

reduced as (
    select
        pattern_counts.*,
        waiting_dates.pattern is not null as is_waiting,
        least(events, coalesce(set_aside.records, 0)) as excused
    from {{ ref('pattern_counts') }}
    left join waiting_dates using (trade_date, pattern)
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
