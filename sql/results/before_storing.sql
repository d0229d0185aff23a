-- Remembers the results of the dates in scope, so that changed_instances.sql can compare.

create or replace temp table instances_before as
select * from instances
semi join (select check_id from checks where kind = 'conduct' or is_repeated) as watched using (check_id)
where in_scope(trade_date);

create or replace temp table member_days_before as
select trade_date, member_id, snapshots, executed + rejected as submitted from member_days
where in_scope(trade_date);
