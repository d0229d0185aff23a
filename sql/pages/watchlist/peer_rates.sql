-- One row for each date and pattern that is drawn, with every member's recent rate. It names nobody. A rate of fewer
-- than `least_trials` says too little to be drawn.

with drawn as (
    select distinct trade_date as last_date, pattern, watch_days from {{ ref('shown_findings') }} where is_drawn
),

rates as (
    select last_date, pattern, sum(events) / sum(trials) as rate
    from {{ ref('trusted_counts') }}
    inner join drawn using (pattern)
    where
        trade_date between last_date - watch_days + 1 and last_date
        and trade_date >= (select min(spans.last_date - spans.watch_days) from drawn as spans)
    group by last_date, pattern, member_id
    having sum(trials) >= $least_trials
)

select last_date as trade_date, pattern, list(rate order by rate) as rates from rates group by last_date, pattern
