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
    select
        trade_date,
        order_key as record_key,
        min(worked_at) filter (method = 'fbms') as first_worked_at,
        min(worked_at) filter (method is null) as first_without_method_at
    from (
        select trade_date, order_key, taken_at as worked_at, 'fbms' as method from {{ ref('snapshot_facts') }}
        union all
        select trade_date, order_key, submitted_at as worked_at, method from {{ ref('execution_facts') }}
    ) as uses
    group by trade_date, order_key
),

-- Each fault is null, not false, where a column that the file lacks would decide it.
tested as (
    select
        *,
        product = 'standard' and not paper_ticket as is_due_at_once,
        product = 'flex' and new_york_date(entered_at) > trade_date as is_late_flex,
        is_due_at_once and (entered_at - represented_at > clock_ns) is true as is_after_representation,
        is_due_at_once and (entered_at - received_at > order_entry_ns) is true as is_long_after_receipt,
        is_due_at_once and (entered_at - first_worked_at > clock_ns) is true as is_after_use,
        paper_ticket and (received_at - represented_at > clock_ns) is true as is_stamped_late
    from {{ ref('order_facts') }}
    inner join {{ ref('rulebook') }} using (trade_date)
    left join worked using (trade_date, record_key)
    where order_date = trade_date
)

select
    trade_date, member_id, record_key, order_id as record_id,
    is_due_at_once,
    if(is_after_use, first_worked_at, null) as worked_at,
    case
        when is_late_flex then 'a FLEX order entered on a later day'
        when is_after_representation then 'entered after it was represented'
        when is_long_after_receipt then 'entered too long after receipt'
        when is_after_use then 'entered after its Snapshot or submission'
        when is_stamped_late then 'represented before its ticket was stamped'
    end as fault,
    fault is not null as is_instance,
    case
        when
            (is_late_flex or is_after_representation or is_long_after_receipt or is_after_use or is_stamped_late)
            is null
            then 'it may be late, and its file has no column ' || if(product is null, 'product', 'paper_ticket')
        when is_due_at_once is not false and entered_at - first_without_method_at > clock_ns
            then 'it may be late, and the file of its execution has no column method'
        when received_at is null then 'no time of receipt'
        when
            represented_at is null and is_due_at_once is not false
            then 'no time of representation, so only the other times were tested'
        when represented_at is null and paper_ticket then 'a paper ticket with no time of representation'
    end as skipped_because,
    is_due_at_once is not false and received_at is not null as is_tested_in_part,
    received_at, entered_at, represented_at
from tested
