-- One row: the best of a grid of thresholds, given that about `allowed` ordinary member-months may be flagged.
--
-- A month counts if one of its windows meets the thresholds. That is too many, since an alert does not count instances
-- that an earlier one lists, nor what is ordinary on the floor. The set that is chosen is then tried by the nightly
-- models.

with repeats as (
    select unnest([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30]) as min_repeats
),

thresholds as (
    select *
    from repeats
    cross join (
        select unnest([3, 4, 5, 6, 8, 10, 12, 14, 15, 16, 17, 18, 19, 20, 22, 25, 30, 35, 40, 50]) * 0.01 as min_share
    ) as shares
    cross join (select unnest([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30]) * 0.01 as resnapshot_share) as run_shares
    cross join {{ ref('trial_triggers') }}
),

-- The highest share that a month reaches, with enough instances for each number of repeats.
peaks as (
    select
        member_id,
        month,
        min_repeats,
        snapshots_per_order,
        max(instances / snapshots) filter (share_parameter = 'min_share') as peak_share,
        max(instances / snapshots) filter (share_parameter = 'resnapshot_share') as peak_resnapshot_share
    from {{ ref('trial_windows') }}
    inner join repeats on is_once_enough or instances >= min_repeats
    group by member_id, month, min_repeats, snapshots_per_order
),

-- Thresholds that let these members go would suit the floor and miss the point.
plain_abusers as (
    select distinct member_id from {{ ref('watch_evidence') }}
    where
        pattern in ('abandoning', 'slowness', 'resnapshot_runs')
        and listed_on is not null
        and evidence >= 1.5 * evidence_limit
),

flagged as (
    select thresholds.*, member_id, is_ordinary, plain_abusers.member_id is not null as is_plain_abuser
    from peaks
    inner join {{ ref('watched_months') }} using (member_id, month)
    left join plain_abusers using (member_id)
    inner join thresholds using (min_repeats, snapshots_per_order)
    where peak_share >= min_share or peak_resnapshot_share >= resnapshot_share
),

scored as (
    select
        thresholds.*,
        count(*) filter (is_ordinary) as ordinary_months,
        count(distinct member_id) filter (is_plain_abuser and not is_ordinary) as plain_abusers,
        count(distinct member_id) filter (not is_ordinary) as listed_members,
        count(*) filter (not is_ordinary) as listed_months
    from thresholds
    left join flagged using (min_repeats, min_share, snapshots_per_order, resnapshot_share)
    group by all
)

select min_repeats, min_share, snapshots_per_order, resnapshot_share
from scored
order by
    -- Up to three times as many months may be flagged, and only to keep a plain abuser.
    greatest(ordinary_months, 3 * $allowed) asc,
    plain_abusers desc,
    greatest(ordinary_months, $allowed) asc,
    listed_members desc,
    listed_months desc,
    -- Else the most sensitive, with neither threshold left to do all the work.
    snapshots_per_order asc,
    min_repeats * min_share asc,
    resnapshot_share asc,
    min_repeats asc
limit 1
