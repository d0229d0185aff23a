-- Runs one check, whose rows are the view `outcomes`, in a single pass.

insert into findings by name
select
    trade_date,
    check_id,
    -- An instance was evaluated, whatever else about it is unknown.
    if(is_instance, null, skipped_because) as skipped_because,
    if(is_instance, member_id, null) as member_id,
    if(is_instance, record_kind, null) as record_kind,
    if(is_instance, record_id, null) as record_id,
    if(is_instance, record_key, null) as record_key,
    if(is_instance, to_json(figures), null) as figures,
    count(*) as records
from outcomes
group by all;
