-- A column of times in the wrong zone: whole hours from the other times of its records.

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
