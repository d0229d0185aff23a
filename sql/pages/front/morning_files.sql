-- One row for each file that came in this run or since. Decisions and steps alone do not make a night.

select *, coalesce(kind not in ('decisions', 'steps'), true) as is_data from {{ ref('loads') }}
where run >= $run
order by is_refused desc, rows_set_aside desc, load_id desc
