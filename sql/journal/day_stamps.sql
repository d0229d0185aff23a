-- The run that last judged each date, which tells the reports what to look at again.

create or replace temp table newly_judged as
with judged as (
    select run, unnest(from_json(body, '{"trade_dates": ["date"]}').trade_dates) as trade_date
    from journal
    where seq > $after_seq and entry_type = 'judgment'
)

select trade_date, max(run) as run from judged group by trade_date;

delete from day_stamps where trade_date in (select newly_judged.trade_date from newly_judged);

insert into day_stamps by name select * from newly_judged;
