-- One row for each instance that a check finds on the dates in scope, and counts of all other records.
-- materialized: table

with outcomes as (
    select
        check_outcomes.*
        --% if has_rows('cut_records')
        replace (
            is_instance and cut_records.line is null as is_instance,
            if(cut_records.line is null, skipped_because, 'its row may be cut off') as skipped_because
        )
    --% endif
    from {{ ref('check_outcomes') }}
    --% if has_rows('cut_records')
    left join {{ ref('cut_records') }} using (record_key)
    --% endif
),

counted as (
    select
        trade_date,
        check_id,
        -- An instance was evaluated, whatever else about it is unknown.
        if(is_instance, null, skipped_because) as skipped_because,
        is_instance,
        count(*) as records,
        bool_or(is_tested_in_part) as is_tested_in_part,
        list(struct_pack(member_id, record_kind, record_id, record_key, figures)) filter (is_instance) as found
    from outcomes
    group by all
)

select
    trade_date,
    check_id,
    skipped_because,
    is_tested_in_part,
    if(is_instance, 1, records) as records,
    unnest(coalesce(found, [null]), max_depth := 2)
from counted
anti join {{ ref('checks_off') }} using (trade_date, check_id)
