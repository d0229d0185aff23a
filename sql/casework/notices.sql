-- One row for each notice. It is in force until a later step supersedes it; its payments and its acceptance stay on
-- record.

select
    issued.* exclude (details),
    issued.details ->> '$.cases[*]' as case_ids,
    superseding.happened_on as superseded_on,
    superseding.text as superseded_because
from {{ ref('steps') }} as issued
left join {{ ref('steps') }} as superseding on superseding.action = 'supersede' and issued.number = superseding.number
where issued.action = 'notice'
