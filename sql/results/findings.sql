-- One row for each instance that a check finds on the dates in scope, and counts of all other records.
-- materialized: table

select
    trade_date,
    check_id,
    -- An instance was evaluated, whatever else about it is unknown.
    if(is_instance, null, skipped_because) as skipped_because,
    if(is_instance, member_id, null) as member_id,
    if(is_instance, record_kind, null) as record_kind,
    if(is_instance, record_id, null) as record_id,
    if(is_instance, record_key, null) as record_key,
    figures,
    count(*) as records
from {{ ref('check_outcomes') }}
anti join {{ ref('checks_off') }} using (trade_date, check_id)
group by all
