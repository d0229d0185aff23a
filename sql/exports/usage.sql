with used as (
    select
        date_trunc('month', trade_date)::date as first_day,
        sum(columns(* exclude (trade_date, member_id, orders, executions)))
    from member_days
    where snapshots > 0
    group by first_day
),

months as (
    select unnest(generate_series(min(first_day), max(first_day), interval 1 month))::date as first_day from used
)

select
    strftime(first_day, '%Y-%m') as "month",
    coalesce(columns(* exclude (first_day)), 0)::bigint
from months
left join used using (first_day)
order by first_day
