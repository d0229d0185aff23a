-- One row for each part of a column that is in another zone, as after a clock change or from one firm's system. Mere
-- lateness falls anywhere in the hour.

with far_apart as (
    select
        load_id,
        column_name,
        member_id,
        if(is_whole_hours(own_at - other_at, 2), round(hours_in(own_at - other_at)), null) as hours
    from {{ ref('sampled_times') }}
    where
        column_name not in ('received_at', 'taken_at', 'submitted_at')
        and abs(hours_in(own_at - other_at)) > 0.5
        -- An order may wait for any time before it is represented, and a late report accuses no member.
        and (own_at < other_at or column_name in ('entered_at', 'announced_at', 'ended_at'))
),

shifts as (
    select
        load_id,
        column_name,
        hours,
        count(*) as suspects,
        count(distinct member_id) as members,
        sum(count(*)) over (partition by load_id, column_name) as records
    from far_apart
    group by load_id, column_name, hours
)

select
    'part_of_column_hours_apart' as quality_check,
    load_id,
    column_name as subject,
    hours as figure,
    records,
    suspects,
    1 as least_suspects,
    0.6 as least_share
from shifts
where hours is not null and is_another_zone(hours, suspects, members)
