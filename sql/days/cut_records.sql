-- One row for each record whose row was the last of its file and may be cut off, until another file brings it whole.

with unretracted as (
    select * from {{ ref('loads') }} where retracted_by is null
),

confirmed as (
    select unnest(confirmed_keys) as record_key from unretracted
)

select suspected.*
from (select kind, file, unnest(cut_row) from unretracted where cut_row is not null) as suspected
anti join confirmed using (record_key)
