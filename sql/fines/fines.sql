-- The ladder: one row for each occurrence or open case, with its fine. A fine that another release made stays, unless a
-- change within its look-back has made it another occurrence.
-- replaces: stale_fines using (member_id, advice, occurred_on)

-- The fines that another release made, of entries that are as they were.
with earlier as (
    select fines.*, coalesce(last_moved.occurred_on > fines.counted_after, false) as is_reached
    from {{ previous('fines') }}
    semi join {{ ref('stale_fines') }} using (member_id, advice, occurred_on)
    anti join {{ ref('moved_entries') }} using (member_id, advice, reference, status)
    asof left join {{ ref('moved_entries') }} as last_moved using (member_id, advice, occurred_on)
    where fines.release <> $installed_release and fines.occurred_on < $redo_from
)

select
    counted.* replace (
        coalesce(earlier.counted_after, counted.counted_after) as counted_after,
        coalesce(earlier.ages_out_on, counted.ages_out_on) as ages_out_on,
        coalesce(earlier.occurrence, counted.occurrence) as occurrence,
        if(earlier.release is null, counted.fine, earlier.fine) as fine,
        coalesce(earlier.release, counted.release) as release
    )
from {{ ref('counted_fines') }} as counted
semi join {{ ref('stale_fines') }} using (member_id, advice, occurred_on)
left join earlier
    on
        counted.member_id = earlier.member_id
        and counted.advice = earlier.advice
        and counted.reference = earlier.reference
        and counted.status = earlier.status
        and (counted.occurrence = earlier.occurrence or not earlier.is_reached)
