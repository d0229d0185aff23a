-- One row for each file and column of times: how many have lost their seconds. Times that were typed can all be on the
-- minute. In a column that was cut, the record's other time falls anywhere in the minute, and not just after its start
-- or before its end.

select
    'cut_to_the_minute' as quality_check,
    load_id,
    column_name as subject,
    count(*) as records,
    count(*) filter (own_at % 60_000_000_000 = 0) as suspects,
    10 as least_suspects,
    0.9 as least_share
from {{ ref('sampled_times') }}
semi join (select * from {{ ref('new_loads') }} where not allows_whole_minutes) as exact_loads using (load_id)
group by load_id, column_name
having
    count(distinct other_at // 1_000_000_000 % 60) filter (other_at // 1_000_000_000 % 60 between 33 and 57) >= 4
