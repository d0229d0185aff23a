-- One row for each new tape: on how many dates it has a whole session at the wrong hours. Only the first and last quote
-- of each date are known.
-- only_if: tapes

with sessions as (
    select
        tape_id,
        hours_in(last_at - first_at) as hours,
        date_diff('minute', trading_opens, new_york_time(first_at)) as minutes_after_open,
        if(is_half_day(trade_date), least(trading_closes, time '13:15'), trading_closes) as closes,
        date_diff('minute', closes, new_york_time(last_at)) as minutes_after_close
    from {{ ref('tapes') }}
    inner join {{ ref('rulebook') }} using (trade_date)
    where tape_id >= $first_seq
)

select
    'tape_hours' as quality_check,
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
group by tape_id
