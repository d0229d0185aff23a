-- Which runs judged which dates.

create or replace temp table judgments as
select run, unnest(from_json(body, '{"trade_dates": ["date"]}').trade_dates) as trade_date
from journal
where entry_type = 'judgment';

create or replace temp table known_dates as
select trade_date, max(run) > getvariable('shown').run as is_judged_later
from judgments
group by trade_date
having min(run) <= getvariable('shown').run;
