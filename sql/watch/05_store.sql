-- Stores the evidence of the dates on which it differs from before, and the listings that it brings.

create or replace temp table evidence_changed as
with both_times as (
    select * from watch_evidence where trade_date between getvariable('watch_from') and getvariable('watch_to')
    union all by name
    select * from new_evidence
),

differing as (
    select *, count(*) as times from both_times group by all
)

select distinct trade_date from differing where times = 1;

delete from watch_evidence
where
    trade_date between getvariable('watch_from') and getvariable('watch_to')
    and trade_date in (select evidence_changed.trade_date from evidence_changed);

insert into watch_evidence by name
select * from new_evidence semi join evidence_changed using (trade_date) order by trade_date;

-- A listing that stood before keeps its run, so it is not shown as new again.
create or replace temp table new_listings as
select trade_date, member_id, pattern, coalesce(watchlist.run, (select max(journal.run) from journal)) as run
from new_evidence
left join watchlist using (trade_date, member_id, pattern)
where listed_on = trade_date;

delete from watchlist where trade_date between getvariable('watch_from') and getvariable('watch_to');

insert into watchlist by name select * from new_listings;

insert into unkept
select unnest(['watch_evidence', 'watchlist']) as table_name, trade_date::varchar as key from evidence_changed;
