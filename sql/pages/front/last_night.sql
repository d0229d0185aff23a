-- At most one row: the last run that was given data, or that missed it. Decisions alone do not make a night.

with nights as (
    select
        runs.run,
        runs.finished_at,
        runs.missing_date,
        count(distinct loads.sha256) as files,
        coalesce(sum(loads.rows_loaded), 0) as rows_loaded,
        coalesce(sum(loads.rows_set_aside), 0) as rows_set_aside,
        min(loads.trade_dates[1]) filter (loads.kind <> 'quotes' and loads.retracted_by is null and not is_held)
            as first_date,
        max(loads.trade_dates[-1]) filter (loads.kind <> 'quotes' and loads.retracted_by is null and not is_held)
            as last_date,
        bool_or(loads.load_id is not null and coalesce(loads.kind not in ('decisions', 'steps'), true)) as has_data
    from {{ ref('runs') }}
    left join {{ ref('loads') }} using (run)
    group by runs.run, runs.finished_at, runs.missing_date
)

select * from nights
where has_data or missing_date is not null
order by run desc
limit 1
