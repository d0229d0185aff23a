-- The cases that have just gained their first conduct alert or lost their last. The journal keeps what a lost one held.

with alerted as (
    select distinct case_id_of(trade_date, member_id) as case_id from alerts where kind = 'conduct'
),

raised as (
    select case_id from case_events group by case_id having arg_max(is_raised, seq)
),

last_seen as (
    select
        case_id_of(trade_date, member_id) as case_id,
        to_json(flatten(list(evidence::json[] order by check_id))) as evidence
    from replaced_alerts
    where kind = 'conduct' and case_id_of(trade_date, member_id) not in (select alerted.case_id from alerted)
    group by case_id
)

select case_id, true as is_raised, null as evidence from alerted anti join raised using (case_id)
union all
select case_id, false as is_raised, evidence from raised
anti join alerted using (case_id)
left join last_seen using (case_id)
order by case_id
