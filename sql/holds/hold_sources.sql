-- One row for each record or file that was delivered and is not loaded, and each date that it may be of. A value that
-- could not be read is null, and may be anything.
-- materialized: table

-- The linter does not know that a union by name may have other columns on each side.
-- noqa: disable=AM07
with unresolved as (
    select rejects.*, loads.kind, loads.is_refused, loads.trade_dates
    from {{ ref('rejects') }}
    inner join {{ ref('loads') }} using (load_id)
    where rejects.resolved_by is null
),

records as (
    select distinct
        load_id,
        line,
        kind,
        record_id,
        member_id,
        order_id,
        unnest(if(trade_date is null and trade_dates <> [], trade_dates, [trade_date])) as trade_date
    from unresolved
    where not is_refused and kind in ('orders', 'snapshots', 'executions', 'members')
),

-- A file that cannot be read at all may still say by its name what it is.
refusals as (
    select
        load_id,
        file,
        coalesce(kind, nullif(regexp_extract(lower(file), '.*(order|snapshot|execution)', 1), '') || 's') as kind
    from {{ ref('loads') }}
    semi join unresolved using (load_id)
    where is_refused
),

trail_loads as (
    select run, file, kind, trade_dates from {{ ref('loads') }}
    where kind in ('orders', 'snapshots', 'executions') and trade_dates <> [] and retracted_by is null
),

-- A new release or mapping refuses the same file anew, so it is dated by its first refusal since its name last loaded.
refusal_streaks as (
    select load_id, file, sha256, run, count(*) filter (not is_refused) over by_name as loads_before
    from {{ ref('loads') }}
    window by_name as (partition by file order by load_id)
),

first_runs as (
    select load_id, min(run) over (partition by file, sha256, loads_before) as run from refusal_streaks
),

arrivals as (
    select load_id, refusals.file, refusals.kind, first_runs.run
    from refusals
    inner join first_runs using (load_id)
),

-- A refused file gives no dates. It is taken to be of those of its run or, if it came alone, of the runs beside it.
nights as (
    select
        arrivals.load_id,
        arrivals.kind,
        max(trail_loads.run) filter (trail_loads.run <= arrivals.run) as run_before,
        min(trail_loads.run) filter (trail_loads.run >= arrivals.run) as run_after
    from arrivals
    cross join trail_loads
    group by arrivals.load_id, arrivals.kind
),

night_dates as (
    select nights.load_id, nights.kind, unnest(trail_loads.trade_dates) as trade_date
    from nights
    inner join trail_loads on trail_loads.run in (nights.run_before, nights.run_after)
),

-- A date without orders or Snapshots is ordinary at a site that delivers none, or on which nothing names one.
lacking as (
    select trade_date, 'executions' as kind, true as is_missed from {{ ref('days') }}
    where executions = 0
    union all
    select trade_date, 'snapshots' as kind, lacks_snapshots as is_missed from {{ ref('days') }}
    where snapshots = 0
    union all
    select trade_date, 'orders' as kind, (select max(others.orders) > 0 from {{ ref('days') }} as others) as is_missed
    from {{ ref('days') }}
    where orders = 0
),

refused_dates as (
    select load_id, kind, trade_date from night_dates
    where kind in ('orders', 'snapshots', 'executions')
    union
    select arrivals.load_id, kind, lacking.trade_date from arrivals
    inner join lacking using (kind)
    where lacking.is_missed
    union
    select night_dates.load_id, lacking.kind, trade_date from night_dates
    inner join lacking using (trade_date)
    where night_dates.kind is null and lacking.is_missed
),

-- The same export in a format that is read, as executions.csv for executions.xls.
read_otherwise as (
    select arrivals.load_id, unnest(trail_loads.trade_dates) as trade_date
    from arrivals
    inner join trail_loads
        on without_extension(arrivals.file) = without_extension(trail_loads.file) and arrivals.run <= trail_loads.run
),

refused_files as (
    select * from refused_dates
    anti join read_otherwise using (load_id, trade_date)
),

borrowings as (
    select trade_date, member_id, record_key, record_id, figures ->> 'snapshot_id' as snapshot_id
    from {{ ref('instances') }}
    where check_id = 'borrowed_snapshot'
),

-- Ids that differ only in their spelling are very likely one member's, who has borrowed nothing.
lookalikes as materialized (
    select borrowings.*, member_days.member_id as other_id
    from borrowings
    inner join {{ ref('member_days') }}
        on
            borrowings.trade_date = member_days.trade_date
            and bare_id(borrowings.member_id) = bare_id(member_days.member_id)
            and borrowings.member_id <> member_days.member_id
),

misspelt as (
    select
        load_of(record_key) as load_id,
        line_of(record_key) as line,
        'executions' as kind,
        ['borrowed_snapshot'] as checks,
        record_id,
        member_id,
        trade_date
    from lookalikes
    semi join (select trade_date, snapshot_id, member_id as other_id from {{ ref('snapshots') }}) as taken
        using (trade_date, snapshot_id, other_id)
)

select * from records
union all by name
select * from misspelt
union all by name
select *, true as is_whole_file from refused_files
union all by name
select load_id, kind, unnest(trade_dates) as trade_date, checks, true as is_whole_file from {{ ref('held_files') }}
where ended_by is null
