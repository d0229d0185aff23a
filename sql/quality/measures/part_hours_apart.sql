-- One row for each two files with related records: whether a part of them is in another zone. Two files that agree get
-- a row too, since they tell which of two others is at fault.

with shifts as (
    select load_id, other_load_id, hours, count(*) as suspects
    from {{ ref('related_records') }}
    where is_impossible and is_shifted
    group by load_id, other_load_id, hours
    having is_another_zone(hours, count(*), count(distinct member_id))
),

by_files as (
    select load_id, other_load_id, count(*) filter (is_impossible) as impossible
    from {{ ref('related_records') }}
    where own_at is not null
    group by load_id, other_load_id
)

select
    'part_hours_apart' as quality_check,
    load_id,
    other_load_id,
    'times' as subject,
    arg_max(shifts.hours, shifts.suspects) as figure,
    greatest(by_files.impossible, 1) as records,
    coalesce(sum(shifts.suspects), 0) as suspects,
    1 as least_suspects,
    0.6 as least_share
from by_files
left join shifts using (load_id, other_load_id)
group by load_id, other_load_id, by_files.impossible
