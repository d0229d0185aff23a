-- What the pages that show the watchlist's evidence share.

-- Evidence has no window, so what is shown of a date changes whenever that date or any earlier one does.
create or replace temp table evidence_versions as
with parts as (
    select trade_date, version from day_versions
    union all
    select trade_date, digest(watch_doubts) as version from watch_doubts
)

select trade_date, bit_xor(bit_xor(version)) over (order by trade_date) as version from parts group by trade_date;

-- Changes whenever anything that parts/strength.html shows of a case does.
create or replace temp view strength_versions as
select case_id, digest(row(strengths, evidence_versions.version)) as strength_hash
from strengths
asof left join evidence_versions using (trade_date);

create or replace temp table latest_evidence as
with last_dates as (
    select member_id, pattern, max(trade_date) as trade_date from watch_evidence group by member_id, pattern
)

select * from watch_evidence semi join last_dates using (member_id, pattern, trade_date);

-- A member's page shows the evidence as of their last Snapshot, so a night without them leaves it alone.
create or replace temp view member_evidence_versions as
select member_id, digest(row(member_id, evidence_versions.version)) as version
from (select member_id, max(trade_date) as trade_date from latest_evidence group by member_id) as last_dates
asof left join evidence_versions using (trade_date);

-- The months with a date on which nobody had peers, if they have few enough Snapshots to read one by one.
create or replace temp view thin_months as
with compared_dates as (
    select distinct trade_date from watch_evidence where has_peers
)

select date_trunc('month', trade_date)::date as first_day, sum(snapshots) as snapshots
from days
left join compared_dates using (trade_date)
where days.snapshots > 0
group by first_day
having count(compared_dates.trade_date) < count(*) and sum(days.snapshots) <= 1000;
