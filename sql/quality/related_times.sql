-- The rows of related_records, with how far the first file's time is ahead of the other's. An order is usually some
-- minutes before its trade.

select
    load_id,
    other_load_id,
    member_id,
    is_same_instant,
    own_at - other_at as ahead_ns,
    if(is_same_instant, round(hours_in(ahead_ns)), ceil(hours_in(ahead_ns) - 0.05)) as hours,
    if(is_same_instant, is_whole_hours(ahead_ns, 1), is_whole_hours(ahead_ns + 300_000_000_000, 6)) as is_shifted,
    -- An order cannot follow its trade by half an hour, but it can well have waited for one.
    hours_in(if(is_same_instant, abs(ahead_ns), ahead_ns)) > 0.5 as is_impossible
from {{ ref('related_records') }}
where own_at is not null
