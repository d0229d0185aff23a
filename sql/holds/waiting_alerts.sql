-- One row for each alert that was waiting. `is_new_evidence` says that what it waited for has gone.

select
    member_id,
    check_id,
    trade_date,
    bool_and(hold_sources.load_id is null) as is_new_evidence
from {{ previous('holds') }}
left join (select distinct load_id, line from {{ ref('hold_sources') }}) as hold_sources
    on holds.load_id = hold_sources.load_id and holds.line is not distinct from hold_sources.line
group by member_id, check_id, trade_date
