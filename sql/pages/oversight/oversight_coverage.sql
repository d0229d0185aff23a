-- One row for each check and each way in which it did not run in full in the period.

select
    check_id,
    status,
    count(*) as dates,
    sum(evaluated)::bigint as evaluated,
    sum(skipped)::bigint as skipped,
    mode(regexp_replace(why, ' \(\d+\)', '', 'g') order by trade_date) as why
from {{ ref('export_coverage') }}
where trade_date between $first and $last and status not in ('ran', 'nothing to test')
group by check_id, status
order by status, check_id
