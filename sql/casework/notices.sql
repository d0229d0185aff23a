-- One row for each notice whose issue has not been undone. It is in force unless it stands superseded. The steps
-- from `since_seq` on are taken under it: the notice of an outcome follows the step that it tells of.

with changes as (
    select
        number,
        arg_max_null(if(action = 'supersede', happened_on, null), seq) as superseded_on,
        arg_max_null(if(action = 'supersede', text, null), seq) as superseded_because
    from {{ ref('steps') }}
    where action in ('supersede', 'reinstate')
    group by number
)

select
    issued.* exclude (details),
    issued.details ->> '$.cases[*]' as case_ids,
    (issued.details ->> 'outcome_seq')::int as outcome_seq,
    coalesce(outcome_seq, issued.seq) as since_seq,
    superseded_on,
    superseded_because
from {{ ref('steps') }} as issued
anti join {{ ref('undone_events') }} using (seq)
left join changes using (number)
where action = 'notice'
