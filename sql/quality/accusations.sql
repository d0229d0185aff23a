-- One row for each conduct instance of a file in which so many members have them that the file may be at fault.
-- materialized: table

with found as materialized (
    select load_of(record_key) as load_id, check_id, member_id, record_key
    from {{ ref('instances') }}
    semi join (select check_id from {{ ref('checks') }} where kind = 'conduct') as conduct using (check_id)
    where
        {{ in_scope('trade_date') }}
        -- An earlier night's file counts only for what tonight's have made of it.
        and (
            load_of(record_key) >= $first_seq
            or (member_id, check_id, trade_date) in (
                select (member_id, check_id, trade_date) from {{ ref('changed_instances') }} where is_new_evidence
            )
        )
),

sampled as (
    select load_id, count(distinct member_id) as members from {{ ref('sampled_times') }}
    group by load_id
),

-- Fewer than four members are never enough: they may all be true offenders. No quality check takes fewer than a tenth
-- of the file's members either (see fires_on_a_part), and a sample never has more members than its file.
widespread as (
    select load_id, check_id from found
    left join sampled using (load_id)
    group by load_id, check_id, sampled.members
    having count(distinct member_id) >= greatest(4, sampled.members / 10) and count(*) >= 10
),

-- The fewest instances that ever made an alert of each check.
least_repeats as (
    select check_id, min(repeats_needed) as repeats_needed from {{ ref('check_periods') }} group by check_id
)

select * from found
semi join widespread using (load_id, check_id)
inner join least_repeats using (check_id)
