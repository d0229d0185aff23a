-- One row for each date and member, with the Snapshots that a check's instances are a share of. One that is missing and
-- that an execution names was taken and submitted all the same.

select
    trade_date,
    member_id,
    snapshots + coalesce(missing_snapshots, 0) as snapshots,
    executed + rejected + coalesce(missing_snapshots, 0) as submitted
from {{ ref('member_days') }}
