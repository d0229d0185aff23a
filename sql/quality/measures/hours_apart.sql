-- One row for each two files with related records: how many of those are whole hours apart, as when one file is in the
-- wrong zone.

with weighed as (
    select *, is_shifted or (is_impossible and not is_same_instant) as is_suspect from {{ ref('related_records') }}
    where own_at is not null
),

by_files as (
    select
        load_id,
        other_load_id,
        mode(hours) filter (is_suspect) as hours,
        count(*) as records,
        count(*) filter (is_suspect) as suspects,
        count(*) filter (is_shifted) as shifted,
        count(distinct member_id) filter (is_suspect) as members,
        bool_or(is_same_instant) as is_same_instant,
        bool_and(is_whole_hours(ahead_ns, 2 / 60)) filter (is_suspect) as is_to_the_second,
        median(ahead_ns) > 0 as is_ahead
    from weighed
    group by load_id, other_load_id
)

select
    'hours_apart' as quality_check,
    load_id,
    other_load_id,
    'times' as subject,
    hours as figure,
    records,
    -- A few members may really have traded long before they had an order.
    if(members >= 4 or (members >= 2 and by_files.suspects >= 10), by_files.suspects, shifted) as suspects,
    case
        when is_same_instant and is_to_the_second then 1
        when not (is_same_instant or is_ahead) then 10
        when members > 1 or abs(hours) in (4, 5) then 3
        else 12
    end as least_suspects,
    0.6 as least_share
from by_files
