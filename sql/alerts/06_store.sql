-- Stores the alerts, and notes the cases that must be worked out again and the dates whose alerts differ.

insert into alerts by name select * from raised_alerts;

insert into changed_cases
select case_id from replaced_alerts where case_id is not null
union
select case_id from raised_alerts where case_id is not null
union
select case_id from owned
semi join (select * from changed_instances where is_new_evidence) as changes using (member_id, check_id, trade_date);

insert into unkept
with both_times as (
    select * from replaced_alerts
    union all by name
    select * from raised_alerts
),

differing as (
    select *, count(*) as times from both_times group by all
)

select distinct 'alerts' as table_name, trade_date::varchar as key from differing where times = 1;
