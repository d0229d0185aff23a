-- title: Trade-through
-- kind: control
-- rule: Rule 1084
-- records: executions
-- needs: snapshots.away_bid, snapshots.away_ask, executions.away_bid, executions.away_ask
-- finds: An executed trade with a leg priced through the away market, and no exception.
-- finding: A leg is priced through the away market {{ "that its Snapshot captured" if is_on_snapshot else "at
--   submission" }}.
-- review: The System should have rejected it. Check for an exception that is not tested, such as an intermarket
--   sweep, then ask operations.

select
    trade_date, member_id, record_key, execution_id as record_id,
    verdict in ('trade_through', 'both') as is_instance,
    coalesce(unverified_because, if(has_away_prices, null, 'a leg has no away price')) as skipped_because,
    verdict, snapshot_id is not null as is_on_snapshot
from {{ ref('execution_facts') }}
where is_executed and is_crowd_trade(method)
