-- A column that has lost its time of day, or its seconds.

insert into signs by name
select
    'cut_to_the_day' as sign,
    load_id,
    column_name as subject,
    count(*) as records,
    -- Midnight in New York is 04:00 or 05:00 UTC.
    count(*) filter (own_at % 86_400_000_000_000 / 3_600_000_000_000 in (0, 4, 5)) as suspects,
    3 as least_suspects,
    0.6 as least_share
from sampled_times
group by load_id, column_name;

-- Times that were typed can all be on the minute. In a column that was cut, the record's other time falls anywhere in
-- the minute, and not just after its start or before its end.
insert into signs by name
select
    'cut_to_the_minute' as sign,
    load_id,
    column_name as subject,
    count(*) as records,
    count(*) filter (own_at % 60_000_000_000 = 0) as suspects,
    10 as least_suspects,
    0.9 as least_share
from sampled_times
semi join (select * from new_loads where not allows_whole_minutes) as exact_loads using (load_id)
group by load_id, column_name
having
    count(distinct other_at // 1_000_000_000 % 60) filter (other_at // 1_000_000_000 % 60 between 33 and 57) >= 4;
