-- One row for each file that was loaded, refused or quarantined.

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
    sha256
from {{ ref('loads') }}
order by load_id
