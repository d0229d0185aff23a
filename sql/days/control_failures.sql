-- One row for each control alert as pages show it: without the gaps that records which are not loaded explain.

with unexplained as (
    select
        trade_date,
        check_id,
        member_id,
        count(*) as instances,
        list(distinct trade_date || '/' || record_id order by trade_date || '/' || record_id) as records
    from {{ ref('instances') }}
    anti join {{ ref('explained_gaps') }} using (check_id, record_key)
    where check_id = 'audit_trail_gap'
    group by trade_date, check_id, member_id
)

select
    trade_date,
    check_id,
    member_id,
    raised_in,
    coalesce(unexplained.records, alerts.records) as records,
    coalesce(unexplained.instances, len(alerts.records)) as instances
from {{ ref('alerts') }}
left join unexplained using (trade_date, check_id, member_id)
where kind = 'control' and (check_id <> 'audit_trail_gap' or unexplained.instances > 0)
