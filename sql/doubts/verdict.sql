-- Each sign, and whether it shows. Files too small to tell alone count together with the others of their kind.

with weighed as (
    select
        signs.*,
        loads.kind,
        others.kind as other_kind,
        -- Later files may have left only a few of a held file's records, and those are no better for being few.
        loads.sha256 in (select held_files.sha256 from held_files)
        or coalesce(others.sha256 in (select held_files.sha256 from held_files), false) as was_in_doubt,
        suspects > 0 and suspects >= least_share * records as is_most_of_it
    from signs
    inner join loads using (load_id)
    left join loads as others on signs.other_load_id = others.load_id
    where records > 0
)

select
    *,
    is_most_of_it and (
        suspects >= least_suspects
        or was_in_doubt
        or (
            sum(suspects) over alike >= least_suspects
            and sum(suspects) over alike >= least_share * sum(records) over alike
        )
    ) as shows
from weighed
window alike as (partition by sign, subject, kind, other_kind)
order by load_id, other_load_id, suspects / records desc, subject, records desc, part
