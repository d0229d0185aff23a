-- One row for each control alert as pages show it: without the gaps that records which are not loaded explain.

select
    trade_date,
    check_id,
    member_id,
    raised_in,
    len(records) - coalesce(explained.instances, 0) as instances
from {{ ref('alerts') }}
left join (
    select trade_date, check_id, member_id, count(*) as instances from {{ ref('explained_gaps') }} group by all
) as explained using (trade_date, check_id, member_id)
where kind = 'control' and len(records) > coalesce(explained.instances, 0)
