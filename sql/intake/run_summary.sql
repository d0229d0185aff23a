-- One row: what a run loaded, and what waits after it.

with taken as (
    select
        coalesce(
            len(list_distinct(flatten(list(
                coalesce([own.sha256 || own.path for own in tables], [sha256 || split_part(file, ' [', 1)])
            )))),
            0
        ) as files,
        coalesce(sum(rows_loaded), 0) as rows_loaded,
        coalesce(sum(rows_unchanged) filter (kind <> 'quotes'), 0) as rows_unchanged,
        coalesce(sum(rows_set_aside), 0) as rows_set_aside
    from {{ ref('loads') }}
    where run = $run and not is_refused and not is_held
),

waiting as (
    select
        count(*) filter (status = 'open') as open_cases, count(*) filter (needs_another_look) as cases_to_look_at_again
    from {{ ref('cases') }}
)

select *, (select count(*) from {{ ref('alerts') }} where kind = 'held') as alerts_waiting
from taken
cross join waiting
