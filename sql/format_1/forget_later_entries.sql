-- Leaves only what the journal held after the run shown.

delete from journal where seq > getvariable('shown').seq;
delete from runs where run > getvariable('shown').run;
delete from loads where load_id > getvariable('shown').seq;
update loads set retracted_by = null where retracted_by > getvariable('shown').seq;
delete from decisions where seq > getvariable('shown').seq;
delete from case_events where seq > getvariable('shown').seq;

delete from day_stamps;

insert into day_stamps by name
select trade_date, max(run) as run from judgments where run <= getvariable('shown').run group by trade_date;
