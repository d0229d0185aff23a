-- One row for each check in sql/checks and each record that it looks at, in one shape for all checks. A check
-- is left out while the dates in scope have no record of its kind.

select
    null::date as trade_date,
    null::varchar as check_id,
    null::varchar as member_id,
    null::bigint as record_key,
    null::varchar as record_id,
    null::varchar as record_kind,
    null::varchar as skipped_because,
    null::boolean as is_tested_in_part,
    null::boolean as is_instance,
    null::json as figures
where false
--% set kinds = ['orders'] + ['snapshots'] * has_rows('snapshot_rows') + ['executions'] * has_rows('execution_rows')
--% for model in models_in('checks') if kinds | select('in', model.fields.records) | list
--% set optional = ['record_kind', 'skipped_because', 'is_tested_in_part'] | select('in', model.words) | list
--% set kind = 'record_kind' if 'record_kind' in optional else "'%s'" % model.fields.records
--% set reason = 'skipped_because' if 'skipped_because' in optional else 'null'
--% set in_part = 'is_tested_in_part' if 'is_tested_in_part' in optional else 'false'
--% set not_figures = ['trade_date', 'member_id', 'record_key', 'record_id', 'is_instance'] + optional
union all
select
    trade_date,
    '{{ model.name }}' as check_id,
    member_id,
    record_key,
    record_id,
    {{ kind }} as record_kind,
    {{ reason }} as skipped_because,
    {{ in_part }} as is_tested_in_part,
    coalesce(outcomes.is_instance, false) as is_instance,
    if(
        outcomes.is_instance or $with_all_figures,
        to_json(struct_pack(*columns(* exclude ({{ not_figures | join(', ') }})))),
        null
    ) as figures
from {{ ref(model.name) }} as outcomes
--% endfor
