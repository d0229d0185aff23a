-- One row for each two files with related records: whether a part of them is in another zone. Two files that agree get
-- a row too, since they tell which of two others is at fault.

with by_hours as (
    select
        load_id,
        other_load_id,
        hours,
        count(*) filter (is_impossible) as impossible,
        count(*) filter (is_impossible and is_shifted) as shifted,
        count(distinct member_id) filter (is_impossible and is_shifted) as members
    from {{ ref('related_records') }}
    where own_at is not null
    group by load_id, other_load_id, hours
)

select
    'part_hours_apart' as quality_check,
    load_id,
    other_load_id,
    'times' as subject,
    arg_max(hours, shifted) filter (is_another_zone(hours, shifted, members)) as figure,
    greatest(sum(impossible), 1) as records,
    sum(if(is_another_zone(hours, shifted, members), shifted, 0)) as suspects,
    1 as least_suspects,
    0.6 as least_share
from by_hours
group by load_id, other_load_id
