-- One row for each file and column of times: how many have lost their time of day.

select
    'cut_to_the_day' as quality_check,
    load_id,
    column_name as subject,
    count(*) as records,
    -- Midnight in New York is 04:00 or 05:00 UTC.
    count(*) filter (own_at % 86_400_000_000_000 / 3_600_000_000_000 in (0, 4, 5)) as suspects,
    3 as least_suspects,
    0.6 as least_share
from {{ ref('sampled_times') }}
group by load_id, column_name
