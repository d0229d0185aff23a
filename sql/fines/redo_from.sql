-- Has every case and fine from the date `redo_from` on worked out again, as if it were new.

insert into changed_cases select case_id from cases where trade_date >= getvariable('redo_from');

insert into unkept
select distinct 'fines' as table_name, member_id as key from fines where occurred_on >= getvariable('redo_from');

delete from fines where occurred_on >= getvariable('redo_from');
delete from ladder_before where occurred_on >= getvariable('redo_from');
