-- How many member-months from a day on have a case of these checks: the ordinary ones, and the others.

select
    count(distinct member_id) as members,
    coalesce(sum(snapshots), 0) as snapshots,
    count(*) filter (is_ordinary) as ordinary_months,
    count(flagged.month) filter (is_ordinary) as flagged_months,
    count(distinct member_id) filter (is_ordinary and flagged.month is not null) as flagged_members,
    count(distinct member_id) filter (not is_ordinary) as listed_members,
    count(distinct member_id) filter (not is_ordinary and flagged.month is not null) as flagged_listed_members
from watched_months($first_day::date)
left join flagged_months($checks::varchar[]) as flagged using (member_id, month)
