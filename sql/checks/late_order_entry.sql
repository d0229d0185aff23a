-- title: Late order entry
-- kind: conduct
-- rule: Advice C-2; Rule 1063(e)(i)
-- records: orders
-- needs: orders.represented_at
-- finds: An order entered too long after receipt, or after it was represented, had a Snapshot or was submitted; a FLEX
--   order entered on a later day; or a paper ticket represented before its time stamp.
-- conduct: recorded an order late
-- finding: {{ fault | sentence }}: {% if received_at %}received {{ received_at | moment }}, {% endif %}entered {{
--   entered_at | moment }}{% if represented_at %}, represented {{ represented_at | moment }}{% endif %}{%
--   if worked_at is defined and worked_at %}, first worked {{ worked_at | moment }}{% endif %}.
-- review: Ask whether FBMS was down or the order came on a paper ticket that was not marked as one.

with worked as (
    select trade_date, order_key as record_key, min(worked_at) as first_worked_at
    from (
        select trade_date, order_key, taken_at as worked_at from {{ ref('snapshot_facts') }}
        union all
        select trade_date, order_key, submitted_at as worked_at from {{ ref('execution_facts') }} where method = 'fbms'
    ) as uses
    group by trade_date, order_key
)

select
    trade_date, member_id, record_key, order_id as record_id,
    product = 'standard' and not paper_ticket as is_due_at_once,
    if(is_due_at_once and entered_at - first_worked_at > clock_ns, first_worked_at, null) as worked_at,
    case
        when product = 'flex' and new_york_date(entered_at) > trade_date then 'a FLEX order entered on a later day'
        when is_due_at_once and entered_at > represented_at then 'entered after it was represented'
        when is_due_at_once and entered_at - received_at > order_entry_ns then 'entered too long after receipt'
        when worked_at is not null then 'entered after its Snapshot or submission'
        when paper_ticket and represented_at < received_at then 'represented before its ticket was stamped'
    end as fault,
    fault is not null as is_instance,
    case
        when received_at is null then 'no time of receipt'
        when
            represented_at is null and is_due_at_once
            then 'no time of representation, so only the other times were tested'
        when represented_at is null and paper_ticket then 'a paper ticket with no time of representation'
    end as skipped_because,
    received_at, entered_at, represented_at
from {{ ref('order_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
left join worked using (trade_date, record_key)
where order_date = trade_date
