-- title: Late order entry
-- kind: conduct
-- rule: Advice C-2; Rule 1063(e)(i)
-- records: orders
-- finds: An order entered after it was represented or too long after receipt, a FLEX order entered on a later day, or
--   a paper ticket represented before its time stamp.
-- conduct: recorded an order late
-- finding: {{ fault | sentence }}: {% if received_at %}received {{ received_at | moment }}, {% endif %}entered {{
--   entered_at | moment }}{% if represented_at %}, represented {{ represented_at | moment }}{% endif %}.
-- review: Ask whether FBMS was down or the order came on a paper ticket that was not marked as one.

select
    trade_date, member_id, record_key, order_id as record_id,
    product = 'standard' and not paper_ticket as is_due_at_once,
    case
        when product = 'flex' and new_york_date(entered_at) > trade_date then 'a FLEX order entered on a later day'
        when is_due_at_once and entered_at > represented_at then 'entered after it was represented'
        when is_due_at_once and entered_at - received_at > order_entry_ns then 'entered too long after receipt'
        when paper_ticket and represented_at < received_at then 'represented before its ticket was stamped'
    end as fault,
    fault is not null as is_instance,
    case
        when received_at is null then 'no time of receipt'
        when
            represented_at is null and is_due_at_once
            then 'no time of representation, so only the delay after receipt was tested'
        when represented_at is null and paper_ticket then 'a paper ticket with no time of representation'
    end as skipped_because,
    received_at, entered_at, represented_at
from order_facts
inner join rulebook using (trade_date)
where order_date = trade_date
