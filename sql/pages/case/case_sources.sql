-- The rows of record_sources for these `keys`.

with listed as (
    select unnest($keys::bigint[]) as record_key
)

select * from {{ ref('record_sources', wanted='listed') }}
