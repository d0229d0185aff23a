-- One row for each part of a column that is in another zone, as after a clock change or from one firm's system. Mere
-- lateness falls anywhere in the hour.

select
    'part_of_column_hours_apart' as quality_check,
    load_id,
    column_name as subject,
    whole_hours_apart as figure,
    sum(count(*)) over (partition by load_id, column_name) as records,
    count(*) as suspects,
    1 as least_suspects,
    0.6 as least_share
from {{ ref('sampled_times') }}
where
    not is_main_time
    and abs(hours_in(own_at - other_at)) > 0.5
    -- An order may wait for any time before it is represented, and a late report accuses no member.
    and (own_at < other_at or column_name in ('entered_at', 'announced_at', 'ended_at'))
group by load_id, column_name, whole_hours_apart
qualify is_another_zone(whole_hours_apart, count(*), count(distinct member_id))
