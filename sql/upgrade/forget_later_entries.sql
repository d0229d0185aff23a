-- Leaves only what the journal held after the run shown.

delete from journal where seq > $shown_seq;
delete from runs where run > $shown_run;
delete from loads where load_id > $shown_seq;
update loads set retracted_by = null where retracted_by > $shown_seq;
delete from decisions where seq > $shown_seq;
delete from case_events where seq > $shown_seq;
delete from day_stamps;
