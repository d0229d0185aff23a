-- title: Manual execution
-- kind: conduct
-- rule: Advice C-2; Rule 1000(f)(iii)
-- records: executions
-- needs: executions.method
-- rests_on: orders, snapshots, executions, members
-- finds: A trade executed by hand that fails verification, or that FBMS could have handled and that was neither at a
--   split price nor during a system problem.
-- conduct: executed a trade by hand without an exception that allows it
-- finding: Executed by hand{% if is_failed %}, and it {{ verdict | verdict }}{% else %}, though FBMS handles a
--   standard order of {{ order_legs | counted("leg") }}{% endif %}. Reason given: {{ (manual_reason or "none") |
--   plain }}.
-- review: Find the approval and the exception that it relied on. Check for a system problem at that time.

select
    trade_date, member_id, record_key, execution_id as record_id,
    trade_date >= market_makers_from or coalesce(role = 'floor_broker', false) as is_bound,
    coalesce(manual_reason in ('system_problem', 'split_price'), false) as has_exception,
    fails(verdict) as is_failed,
    -- Null where the product would decide, and the order's file lacks it: a FLEX or cabinet order is never verified.
    method = 'manual' and is_bound
    and (order_key is null or product = 'standard')
    and (is_failed or (order_legs <= max_legs and not has_exception)) as is_instance,
    case
        when method is null then 'its file has no column method'
        when not is_bound then if(role is null, 'the role of the member is unknown', null)
        when order_key is null and not has_exception then 'its order is unknown'
        when is_instance is null then 'the file of its order has no column product'
        when lacks_customer_sizes then no_customer_sizes()
        else unverified_because
    end as skipped_because,
    verdict, manual_reason, order_legs
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
left join {{ ref('dated_roles') }} using (trade_date, member_id)
where is_executed and coalesce(method = 'manual', true)
