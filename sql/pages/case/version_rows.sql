-- One row for each row of these versions of records, current or superseded, of the caller's `current` and `superseded`
-- tables of one kind.

with versions as (
    select * from {{ ref('current') }}
    union all by name
    select * from {{ ref('superseded') }}
)

select distinct * exclude (superseded_by) from versions
where record_key in (select unnest($keys::bigint[]))
