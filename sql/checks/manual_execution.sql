-- title: Manual execution
-- kind: conduct
-- rule: Advice C-2; Rule 1000(f)(iii)
-- records: executions
-- finds: A trade executed in the crowd, other than at a split price, that fails verification or that FBMS could have
--   handled.
-- conduct: executed a trade by hand without an exception that allows it
-- finding: Executed by hand{% if is_failed %}, and it {{ verdict | verdict }}{% else %}, though FBMS handles a
--   standard order of {{ order_legs | counted("leg") }}{% endif %}. Reason given: {{ (manual_reason or "none") |
--   plain }}.
-- review: Find the approval and the exception that it relied on. Check for a system problem at that time.

select
    trade_date, member_id, record_key, execution_id as record_id,
    coalesce(manual_reason = 'split_price', false)
    or coalesce(role in ('rot', 'specialist') and trade_date < market_makers_from, false) as is_exempt,
    coalesce(manual_reason = 'system_problem', false) as is_system_problem,
    fails(verdict) as is_failed,
    not is_exempt and (
        is_failed or (product = 'standard' and order_legs <= max_legs and not is_system_problem)
    ) as is_instance,
    case
        when is_exempt then null
        when order_key is null and not is_system_problem then 'its order is unknown'
        else unverified_because
    end as skipped_because,
    verdict, manual_reason, order_legs
from execution_facts
inner join rulebook using (trade_date)
left join (select member_id, role from members) as roles using (member_id)
where is_executed and method = 'manual'
