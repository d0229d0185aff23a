-- A file in the wrong zone, with nothing to compare it with but the hours of trading.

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
