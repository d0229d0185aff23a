-- snapshot_facts: one row for each Snapshot, with all that the checks ask about it.

create or replace temp table snapshot_facts as
select
    snapshot_times.*,
    doom.doomed_because,
    doom.doomed_because is not null as is_doomed,
    -- Only a pass at the agreed prices shows that a dropped Snapshot was valid.
    coalesce(doom.agreed_verdict = 'pass', false) as is_valid,
    follow_ups.followed_up_at,
    follow_ups.followed_up_at is not null as is_followed_up,
    not is_submitted and not is_doomed and not is_followed_up as is_abandoned,
    follow_ups.saved_dollars,
    coalesce(follow_ups.saved_dollars > 0, false) and not is_doomed as is_repriced,
    coalesce(follow_ups.lacks_agreed_prices, false) as lacks_agreed_prices,
    rescues.failed_live_verdict,
    rescues.failed_live_verdict is not null as is_rescued_late,
    coalesce(not rescues.has_live_market, false) as lacks_live_market
from snapshot_times
left join doom using (record_key)
left join follow_ups using (record_key)
left join rescues using (record_key);

drop table snapshot_times;
