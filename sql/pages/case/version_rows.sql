-- One row for each row of these versions of records, current or superseded, of the caller's `current` and `superseded`
-- tables of one kind.

with versions as (
    select * from {{ ref('current') }}
    union all by name
    select * from {{ ref('superseded') }}
)

select distinct versions.* exclude (superseded_by), loads.file from versions
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
where record_key in (select unnest($keys::bigint[]))
order by record_key, line
