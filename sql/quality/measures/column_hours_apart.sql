-- One row for each file and column of times: how many are whole hours from the other times of their records, as in the
-- wrong zone. Several members must show it: one may really have entered each order an hour late.

select
    'column_hours_apart' as quality_check,
    load_id,
    column_name as subject,
    mode(whole_hours_apart) as figure,
    count(other_at) as records,
    count(whole_hours_apart) as suspects,
    if(count(distinct member_id) > 1, 5, 12) as least_suspects,
    0.6 as least_share
from {{ ref('sampled_times') }}
where not is_main_time
group by load_id, column_name
