-- title: Priority breach
-- kind: control
-- rule: Rules 1014 and 1033; Advice F-14
-- records: executions
-- needs: snapshots.phlx_bid, snapshots.phlx_ask, executions.phlx_bid, executions.phlx_ask
-- finds: An executed trade priced outside the Phlx market, or at its bid or ask without size or spread priority.
-- finding: Traded ahead of the Phlx book {{ "that its Snapshot captured" if is_on_snapshot else "at submission" }}.
-- review: The System should have rejected it. See whether the book was cleared first and whether a customer was
--   passed over.

select
    trade_date, member_id, record_key, execution_id as record_id,
    verdict in ('priority', 'both') as is_instance,
    case
        when unverified_because is not null then unverified_because
        when not has_phlx_prices then 'a leg has no Phlx price'
        when lacks_customer_sizes then no_customer_sizes()
    end as skipped_because,
    verdict, snapshot_id is not null as is_on_snapshot
from {{ ref('execution_facts') }}
where is_executed and is_crowd_trade(method)
