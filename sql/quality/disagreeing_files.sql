-- One row for each two files of this run that give the same records with other content. The later path has won.

with undated as (
    select reference as record, record_key, null as superseded_by from {{ ref('history') }}
    union all
    select reference as record, record_key, superseded_by from {{ ref('superseded_history') }}
    union all
    select member_id as record, record_key, superseded_by from {{ ref('member_versions') }}
    union all
    select root as record, record_key, null as superseded_by from {{ ref('classes') }}
    union all
    select root as record, record_key, superseded_by from {{ ref('superseded_classes') }}
),

versions as not materialized (
    select record, load_of(record_key) as load_id, superseded_by from undated
    union all
    select trade_date || '/' || record_id as record, load_of(record_key) as load_id, superseded_by
    from {{ ref('record_versions') }}
    where {{ in_scope('trade_date') }}
),

-- A record that the later file voids has no version in it.
replaced as (
    select lost.*
    from (select * from versions where load_id >= $first_seq and superseded_by is not null) as lost
    semi join versions as won on lost.record = won.record and lost.superseded_by = won.load_id
)

select loser.file as lost, winner.file as won, count(distinct record) as records, min(record) as example
from replaced
inner join {{ ref('loads') }} as loser using (load_id)
inner join {{ ref('loads') }} as winner on replaced.superseded_by = winner.load_id
-- A roster of a later night begins a period.
where loser.applies_from is not distinct from winner.applies_from
group by loser.load_id, loser.file, winner.load_id, winner.file
order by loser.load_id, winner.load_id
