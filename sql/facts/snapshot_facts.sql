-- One row for each Snapshot, with all that the checks ask about it.
-- materialized: table
-- joins: as written
-- only_if: snapshot_rows

select
    snapshot_times.* exclude (limit_dollars),
    doomed_snapshots.doomed_because,
    doomed_snapshots.doomed_because is not null as is_doomed,
    coalesce(doomed_snapshots.is_valid, false) as is_valid,
    follow_ups.followed_up_at,
    follow_ups.followed_up_at is not null as is_followed_up,
    not is_submitted and not is_doomed and not is_followed_up as is_abandoned,
    follow_ups.saved_dollars,
    coalesce(follow_ups.saved_dollars > 0, false) and not is_doomed as is_repriced,
    coalesce(follow_ups.lacks_agreed_prices, false) as lacks_agreed_prices,
    rescues.failed_live_verdict,
    rescues.failed_live_verdict is not null as is_rescued_late,
    rescues.untested_because as rescue_untested_because
from {{ ref('snapshot_times') }}
left join {{ ref('doomed_snapshots') }} using (record_key)
left join {{ ref('follow_ups') }} using (record_key)
left join {{ ref('rescues') }} using (record_key)
