-- Brings `watch_doubts` up to date with `hold_sources` and `holds`, and lists the dates that changed.
--
-- A date on which a check waits for a whole file, or holds an alert of the member's, does not count in its patterns.
-- On any other, each of the member's records that is set aside excuses one event.

create or replace temp table new_doubts as
with waiting_dates as (
    select distinct trade_date, pattern
    from hold_sources
    inner join watch_patterns on coalesce(list_contains(hold_sources.checks, watch_patterns.check_id), true)
    where is_whole_file
),

held_members as (
    select distinct trade_date, member_id, pattern from holds inner join watch_patterns using (check_id)
),

set_aside as (
    select trade_date, member_id, count(distinct load_id || ' ' || coalesce(record_id, line::varchar)) as records
    from hold_sources
    where kind <> 'members' and is_whole_file is null
    group by trade_date, member_id
),

dates_in_doubt as (
    select trade_date from hold_sources
    union
    select trade_date from holds
),

doubted as (
    select
        pattern_counts.*,
        waiting_dates.pattern is not null or held_members.pattern is not null as is_waiting,
        least(events, coalesce(set_aside.records, 0)) as excused
    from pattern_counts
    left join waiting_dates using (trade_date, pattern)
    left join held_members using (trade_date, member_id, pattern)
    left join set_aside using (trade_date, member_id)
    semi join dates_in_doubt using (trade_date)
)

select
    trade_date,
    member_id,
    pattern,
    if(is_waiting, trials, excused) as doubted_trials,
    if(is_waiting, events, excused) as doubted_events
from doubted
where is_waiting or excused > 0;

create or replace temp table doubts_changed as
with both_times as (
    select * from watch_doubts
    union all by name
    select * from new_doubts
),

differing as (
    select *, count(*) as times from both_times group by all
)

select distinct trade_date from differing
anti join dates_of_other_releases using (trade_date)
where times = 1;

delete from watch_doubts where trade_date in (select doubts_changed.trade_date from doubts_changed);

insert into watch_doubts by name select * from new_doubts semi join doubts_changed using (trade_date);

insert into unkept select 'watch_doubts' as table_name, trade_date::varchar as key from doubts_changed;
