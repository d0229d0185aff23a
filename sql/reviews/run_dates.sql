-- One row for each run, with its date in New York.

select run, wall_date(finished_at) as run_on from {{ ref('runs') }}
