-- A file in the wrong zone: whole hours from the related records of another.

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
