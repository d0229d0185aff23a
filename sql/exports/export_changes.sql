-- One row for each setting that a change of the config has put in force. The home's first config, and what was only
-- proposed or was rejected, come only `with_closed`.

select
    run,
    changed_on,
    setting,
    effective,
    old,
    new,
    changed_by,
    reason,
    approved_by,
    applies_to,
    array_to_string(cases_opened, ' ') as cases_opened,
    array_to_string(cases_withdrawn, ' ') as cases_withdrawn,
    alerts_withdrawn,
    status
from {{ ref('config_changes') }}
where status = 'made' or $with_closed
order by seq, setting, applies_to, effective nulls first
