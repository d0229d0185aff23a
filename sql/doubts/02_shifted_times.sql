-- Times in the wrong zone: whole hours from those of the same record or of related ones, or outside trading hours.

-- Several members must show it: one may really have entered each order an hour late.
insert into signs by name
select
    'column_hours_apart' as sign,
    load_id,
    column_name as subject,
    mode(round(hours_in(own_at - other_at))) filter (is_whole_hours(own_at - other_at, 2)) as figure,
    count(other_at) as records,
    count(*) filter (is_whole_hours(own_at - other_at, 2)) as suspects,
    if(count(distinct member_id) > 1, 5, 12) as least_suspects,
    0.6 as least_share
from sampled_times
where column_name not in ('received_at', 'taken_at', 'submitted_at')
group by load_id, column_name;

-- Whether so many times, all the same whole hours off, are a wrong zone even if they are a small part of their file.
-- New York is 4 or 5 hours behind UTC. Any other shift could be the habit of a few members. A whole day is no zone.
create or replace temp macro is_another_zone(hours, suspects, members) as
(abs(hours) in (4, 5) and suspects >= if(members > 1, 3, 10))
or (abs(hours) <= 18 and members >= 4 and suspects >= 10)
or (abs(hours) <= 18 and members >= 2 and suspects >= 20);

-- A part of a column, as after a clock change or from one firm's system. Lateness falls anywhere in the hour.
insert into signs by name
with far_apart as (
    select
        load_id,
        column_name,
        member_id,
        if(is_whole_hours(own_at - other_at, 2), round(hours_in(own_at - other_at)), null) as hours
    from sampled_times
    where
        column_name not in ('received_at', 'taken_at', 'submitted_at')
        and abs(hours_in(own_at - other_at)) > 0.5
        -- An order may wait for any time before it is represented, and a late report accuses no member.
        and (own_at < other_at or column_name in ('entered_at', 'announced_at', 'ended_at'))
),

shifts as (
    select
        load_id,
        column_name,
        hours,
        count(*) as suspects,
        count(distinct member_id) as members,
        sum(count(*)) over (partition by load_id, column_name) as records
    from far_apart
    group by load_id, column_name, hours
)

select
    'part_of_column_hours_apart' as sign,
    load_id,
    column_name as subject,
    hours as figure,
    records,
    suspects,
    1 as least_suspects,
    0.6 as least_share
from shifts
where hours is not null and is_another_zone(hours, suspects, members);

-- `ahead_ns` is how far the first file is ahead of the other. An order is usually some minutes before its trade.
create or replace temp view related_times as
select
    load_id,
    other_load_id,
    member_id,
    is_same_instant,
    own_at - other_at as ahead_ns,
    if(is_same_instant, round(hours_in(ahead_ns)), ceil(hours_in(ahead_ns) - 0.05)) as hours,
    if(is_same_instant, is_whole_hours(ahead_ns, 1), is_whole_hours(ahead_ns + 300_000_000_000, 6)) as is_shifted,
    -- An order cannot follow its trade by half an hour, but it can well have waited for one.
    hours_in(if(is_same_instant, abs(ahead_ns), ahead_ns)) > 0.5 as is_impossible
from related
where own_at is not null;

insert into signs by name
with weighed as (
    select *, is_shifted or (is_impossible and not is_same_instant) as is_suspect from related_times
),

by_files as (
    select
        load_id,
        other_load_id,
        mode(hours) filter (is_suspect) as hours,
        count(*) as records,
        count(*) filter (is_suspect) as suspects,
        count(*) filter (is_shifted) as shifted,
        count(distinct member_id) filter (is_suspect) as members,
        bool_or(is_same_instant) as is_same_instant,
        bool_and(is_whole_hours(ahead_ns, 2 / 60)) filter (is_suspect) as is_to_the_second,
        median(ahead_ns) > 0 as is_ahead
    from weighed
    group by load_id, other_load_id
)

select
    'hours_apart' as sign,
    load_id,
    other_load_id,
    'times' as subject,
    hours as figure,
    records,
    -- A few members may really have traded long before they had an order.
    if(members >= 4 or (members >= 2 and by_files.suspects >= 10), by_files.suspects, shifted) as suspects,
    case
        when is_same_instant and is_to_the_second then 1
        when not (is_same_instant or is_ahead) then 10
        when members > 1 or abs(hours) in (4, 5) then 3
        else 12
    end as least_suspects,
    0.6 as least_share
from by_files;

-- A part of a file. Two files that agree get a row too: they tell which of two others is at fault.
insert into signs by name
with shifts as (
    select load_id, other_load_id, hours, count(*) as suspects
    from related_times
    where is_impossible and is_shifted
    group by load_id, other_load_id, hours
    having is_another_zone(hours, count(*), count(distinct member_id))
),

by_files as (
    select load_id, other_load_id, count(*) filter (is_impossible) as impossible
    from related_times
    group by load_id, other_load_id
)

select
    'part_hours_apart' as sign,
    load_id,
    other_load_id,
    'times' as subject,
    arg_max(shifts.hours, shifts.suspects) as figure,
    greatest(by_files.impossible, 1) as records,
    coalesce(sum(shifts.suspects), 0) as suspects,
    1 as least_suspects,
    0.6 as least_share
from by_files
left join shifts using (load_id, other_load_id)
group by load_id, other_load_id, by_files.impossible;

-- Orders come in before the open, and trades are put through for a while after the close.
insert into signs by name
with dated as (
    select load_id, trade_date, coalesce(received_at, entered_at) as own_at, interval 3 hour as lead from sampled_orders
    union all
    select load_id, trade_date, taken_at as own_at, interval 30 minute as lead from sampled_snapshots
    union all
    select load_id, trade_date, submitted_at as own_at, interval 30 minute as lead from sampled_executions
)

select
    'outside_hours' as sign,
    load_id,
    'times' as subject,
    count(*) as records,
    count(*) filter (
        trade_date + new_york_time(own_at)
        not between trade_date + trading_opens - lead and trade_date + trading_closes + interval 45 minute
    ) as suspects,
    10 as least_suspects,
    0.3 as least_share
from dated
inner join rulebook using (trade_date)
group by load_id;

-- The markets close early before Independence Day and Christmas, and after Thanksgiving.
create or replace temp macro is_half_day(day) as
strftime(day, '%m-%d') in ('07-03', '12-24')
or (isodow(day) = 5 and strftime(day, '%m-%d') between '11-23' and '11-29');

-- Of a tape only the first and last quote of each date are known: a whole session, at the wrong hours.
insert into signs by name
with sessions as (
    select
        tape_id,
        hours_in(last_at - first_at) as hours,
        date_diff('minute', trading_opens, new_york_time(first_at)) as minutes_after_open,
        if(is_half_day(trade_date), least(trading_closes, time '13:15'), trading_closes) as closes,
        date_diff('minute', closes, new_york_time(last_at)) as minutes_after_close
    from tapes
    inner join rulebook using (trade_date)
    where tape_id >= getvariable('first_seq')
)

select
    'tape_hours' as sign,
    tape_id as load_id,
    'times' as subject,
    count(*) as records,
    count(*) filter (
        least(minutes_after_open, minutes_after_close) >= 40 or greatest(minutes_after_open, minutes_after_close) <= -40
    ) as suspects,
    1 as least_suspects,
    0.6 as least_share
from sessions
where hours >= 5
group by tape_id;
