-- One row for each kind and status of the period's files, with their rows. A file without trade dates is of the period
-- if it came in it, or in a run with one of the others.

with files as (
    select *, first_date <= $last and last_date >= $first as has_its_dates from {{ ref('export_loads') }}
)

select
    kind,
    status,
    count(*) as files,
    count(*) filter (first_date < $first or last_date > $last) as files_reaching_out,
    sum(columns('^rows_|^records_'))::bigint
from files
where
    has_its_dates
    or (
        first_date is null
        and (loaded_on between $first and $last or run in (select dated.run from files as dated where has_its_dates))
    )
group by kind, status
order by status <> 'loaded', status, kind
