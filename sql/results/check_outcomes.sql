-- One row for each check in sql/checks and each record that it looks at, in one shape for all checks.

--% for check in models_in('checks')
--% set gives_reasons, gives_kind = check.mentions('skipped_because'), check.mentions('record_kind')
select
    trade_date,
    '{{ check.name }}' as check_id,
    member_id,
    record_key,
    record_id,
    {{ 'record_kind' if gives_kind else "'%s'" % check.fields.records }} as record_kind,
    {{ 'skipped_because' if gives_reasons else 'null::varchar' }} as skipped_because,
    coalesce(outcomes.is_instance, false) as is_instance,
    -- Every other column of the check is a figure.
    if(outcomes.is_instance or $with_all_figures, to_json(struct_pack(*columns(* exclude (
        --% if gives_kind
        record_kind,
        --% endif
        --% if gives_reasons
        skipped_because,
        --% endif
        trade_date, member_id, record_key, record_id, is_instance
    )))), null) as figures
from {{ ref(check.name) }} as outcomes
union all
--% endfor
select null, null, null, null, null, null, null, null, null where false  -- noqa: AM07
