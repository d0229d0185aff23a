-- One row for each of the latest runs, with what it loaded.

select
    run,
    strftime(finished_at, '%Y-%m-%dT%H:%M:%SZ') as finished_at,
    command,
    system_user,
    count(distinct sha256) filter (not is_refused and not is_held) as files_loaded,
    count(distinct sha256) filter (is_refused and is_waiting is not true) as files_refused,
    coalesce(sum(rows_loaded), 0) as rows_loaded,
    coalesce(sum(rows_set_aside), 0) as rows_set_aside,
    new_alerts,
    head
from {{ ref('runs') }}
left join {{ ref('loads') }} using (run)
group by all
order by run desc
limit $most
