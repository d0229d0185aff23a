-- One row for each file that was loaded, refused or quarantined, with the first and last trade date that it came for.

select
    run,
    file,
    kind,
    case
        when retracted_by is not null then 'retracted'
        when is_waiting then 'waiting'
        when is_refused then 'refused'
        when is_held then 'held'
        else 'loaded'
    end as status,
    rows_read,
    rows_loaded,
    rows_unchanged,
    rows_set_aside,
    records_corrected,
    sha256,
    run_on as loaded_on,
    coalesce(list_min(trade_dates), list_min(comes_for)) as first_date,
    coalesce(list_max(trade_dates), list_max(comes_for)) as last_date
from {{ ref('loads') }}
left join {{ ref('run_dates') }} using (run)
order by load_id
