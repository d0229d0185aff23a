-- One row: how many of the watched months have a case of a check that turns on a share, the ordinary ones apart from
-- the others.

with flagged as (
    select distinct member_id, date_trunc('month', trade_date)::date as month
    from {{ ref('alerts') }}
    semi join (select check_id from {{ ref('checks') }} where share_of is not null) as rate_checks using (check_id)
    where kind = 'conduct'
)

select
    count(distinct member_id) as members,
    coalesce(sum(snapshots), 0) as snapshots,
    count(*) filter (is_ordinary) as ordinary_months,
    count(flagged.month) filter (is_ordinary) as flagged_months,
    count(distinct member_id) filter (not is_ordinary) as listed_members,
    count(distinct member_id) filter (not is_ordinary and flagged.month is not null) as flagged_listed_members
from {{ ref('watched_months') }}
left join flagged using (member_id, month)
