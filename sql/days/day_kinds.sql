-- One row for each kind of the audit trail and each date that is owed some: every trading day from the first date
-- loaded to the last one loaded or expected, any that a run expected, and any other date with records.
-- materialized: table

with arrivals as (
    select unnest(dates) as trade_date, kind, run, is_loaded, date_clue from {{ ref('file_dates') }}
    where kind in ('orders', 'snapshots', 'executions')
),

-- A guess, or a slip in --expect, must not make years go missing.
reached as (
    select trade_date, true as is_loaded from arrivals
    where is_loaded and coalesce(date_clue not in ('guess', 'rejects'), true)
    union all
    select trade_date, false as is_loaded from {{ ref('expected_dates') }} where was_due
),

span as (
    select
        unnest(generate_series(min(trade_date) filter (is_loaded), max(trade_date), interval 1 day))::date
            as trade_date
    from reached
    union
    select trade_date from {{ ref('expected_dates') }}
),

calendar as (
    select trade_date from span
    where isodow(trade_date) < 6 and not list_contains($holidays::date[], trade_date)
    union
    select trade_date from {{ ref('days') }}
),

come as (
    select trade_date, list(kind) as kinds, min(run) as first_run from arrivals where is_loaded group by trade_date
),

kinds as (
    select kind, min(trade_date) as delivered_from, min(run) as delivered_in
    from (select unnest(['orders', 'snapshots', 'executions']) as kind) as every_kind
    left join arrivals using (kind)
    group by kind
),

submissions as (
    select distinct trade_date, true as has_submissions from {{ ref('member_days') }} where executed + rejected > 0
),

counted as (
    select
        trade_date,
        kind,
        coalesce(of_kind(kind, orders, snapshots, executions), 0) as records,
        of_kind(kind, last_order_at, last_snapshot_at, last_execution_at) as last_at,
        records > 0 or coalesce(list_contains(come.kinds, kind), false) as has_come,
        come.kinds is null and days.orders is null as has_nothing,
        coalesce(
            list_contains((select arg_max(daily.kinds, daily.seq) from {{ ref('daily_kinds') }} as daily), kind), false
        )
            as is_daily,
        coalesce(
            (delivered_from <= trade_date or delivered_in <= come.first_run)
            and of_kind(kind, has_unknown_orders, lacks_snapshots, has_submissions),
            false
        ) as is_called_for
    from calendar
    cross join kinds
    left join come using (trade_date)
    left join {{ ref('days') }} using (trade_date)
    left join submissions using (trade_date)
)

select *, (is_daily and not has_come) or (is_called_for and records = 0) as is_lacking from counted
