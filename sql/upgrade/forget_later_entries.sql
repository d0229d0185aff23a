-- Leaves only what the journal held after the run shown.

delete from journal where seq > $shown_seq;
delete from runs where run > $shown_run;
delete from loads where load_id > $shown_seq;
update loads set retracted_by = null where retracted_by > $shown_seq;
delete from decisions where seq > $shown_seq;
delete from case_events where seq > $shown_seq;

delete from day_stamps;

insert into day_stamps by name
select trade_date, max(run) as run
from (
    select run, unnest(from_json(body, '{"trade_dates": ["date"]}').trade_dates) as trade_date
    from journal
    where entry_type = 'judgment'
) as judgments
group by trade_date;
