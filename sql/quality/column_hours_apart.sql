-- One row for each file and column of times: how many are whole hours from the other times of their records, as in the
-- wrong zone. Several members must show it: one may really have entered each order an hour late.

select
    'column_hours_apart' as quality_check,
    load_id,
    column_name as subject,
    mode(round(hours_in(own_at - other_at))) filter (is_whole_hours(own_at - other_at, 2)) as figure,
    count(other_at) as records,
    count(*) filter (is_whole_hours(own_at - other_at, 2)) as suspects,
    if(count(distinct member_id) > 1, 5, 12) as least_suspects,
    0.6 as least_share
from {{ ref('sampled_times') }}
where column_name not in ('received_at', 'taken_at', 'submitted_at')
group by load_id, column_name
