-- title: Favorable conditions
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(i)(B)
-- records: snapshots
-- repeated: share of snapshots
-- finds: A dropped Snapshot whose order then traded more cheaply than agreed, or a slow Snapshot that passed a trade
--   which the live market would have stopped.
-- conduct: repeatedly obtained better terms for an order by dropping or holding a Snapshot
-- finding: {% if is_repriced %}Dropped, and the order then traded {{ saved_dollars | dollars }} cheaper than agreed.
--   {{ "" if is_valid else "Validity unverified." }}{% else %}Submitted after {{ elapsed_ns | seconds }}; the trade
--   passed on the Snapshot, but on the live market it {{ failed_live_verdict | verdict }}.{% endif %}
-- review: The gain is a fact; the purpose is for you to find. Look at what the market did between the Snapshot and
--   the trade, and ask who gained.

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    is_repriced or is_rescued_late as is_instance,
    case
        when is_doomed then null
        when executions = 0 and (is_slow or not is_submitted) then 'the date has no executions'
        when lacks_agreed_prices then 'no agreed price to compare with the later trade'
        else rescue_untested_because
    end as skipped_because,
    is_repriced, saved_dollars, is_valid, elapsed_ns, failed_live_verdict
from {{ ref('snapshot_facts') }}
inner join {{ ref('day_facts') }} using (trade_date)
