-- The rows of quality_measures, each with whether its file fails. Files too small to tell alone count together with the
-- others of their kind.

-- Later files may have left only a few of a quarantined file's records, and those are no better for being few.
with remnants as (
    select load_id from {{ ref('loads') }}
    semi join {{ ref('held_files') }} using (sha256)
    where rows_unchanged > rows_loaded
),

weighed as (
    select
        measures.* replace (measures.records::bigint as records, measures.suspects::bigint as suspects),
        loads.kind,
        others.kind as other_kind,
        loads.load_id in (select remnants.load_id from remnants)
        or coalesce(others.load_id in (select remnants.load_id from remnants), false) as is_a_remnant,
        suspects > 0 and suspects >= least_share * records as is_most_of_it
    from {{ ref('quality_measures') }} as measures
    inner join {{ ref('loads') }} using (load_id)
    left join {{ ref('loads') }} as others on measures.other_load_id = others.load_id
    where records > 0
)

select
    *,
    is_most_of_it and (
        suspects >= least_suspects
        or is_a_remnant
        or (
            sum(suspects) over alike >= least_suspects
            and sum(suspects) over alike >= least_share * sum(records) over alike
        )
    ) as is_failed
from weighed
window alike as (partition by quality_check, subject, kind, other_kind)
order by load_id, other_load_id, suspects / records desc, subject, records desc, part, quality_check
