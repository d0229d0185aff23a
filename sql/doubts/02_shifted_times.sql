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

-- `figure` is how far the first file is ahead of the other.
insert into signs by name
with weighed as (
    select
        *,
        own_at - other_at as ahead_ns,
        case
            when is_same_instant then is_whole_hours(ahead_ns, 1)
            -- An order cannot follow its trade by half an hour, but it can well have waited for one.
            when ahead_ns > 0 then hours_in(ahead_ns) > 0.5
            else is_whole_hours(ahead_ns + 300_000_000_000, 6)
        end as is_suspect
    from related
    where own_at is not null
)

select
    'hours_apart' as sign,
    load_id,
    other_load_id,
    'times' as subject,
    mode(if(is_same_instant, round(hours_in(ahead_ns)), ceil(hours_in(ahead_ns) - 0.05))) filter (is_suspect) as figure,
    count(*) as records,
    count(*) filter (is_suspect) as suspects,
    case when bool_or(is_same_instant) then 1 when median(ahead_ns) > 0 then 3 else 10 end as least_suspects,
    0.6 as least_share
from weighed
group by load_id, other_load_id;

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

-- Of a tape only the first and last quote of each date are known: a whole session, at the wrong hours.
insert into signs by name
with sessions as (
    select
        tape_id,
        hours_in(last_at - first_at) as hours,
        date_diff('minute', trading_opens, new_york_time(first_at)) as minutes_after_open,
        date_diff('minute', trading_closes, new_york_time(last_at)) as minutes_after_close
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
