-- Each listing, the latest first: as it stands now or, if it has ended, as it stood when it was made.

with standing as (
    select * from latest_evidence where listed_on is not null
),

ended as (
    select * from watch_evidence
    anti join standing using (member_id, pattern, listed_on)
    where listed_on = trade_date
),

listings as (
    select *, true as is_standing from standing
    union all by name
    select *, false as is_standing from ended
),

open_cases as (
    select member_id, count(*) as open_cases from cases where status = 'open' group by member_id
)

select listings.*, name, firm, watchlist.run, watch_days, coalesce(open_cases.open_cases, 0) as open_cases
from listings
inner join watchlist
    on
        listings.member_id = watchlist.member_id
        and listings.pattern = watchlist.pattern
        and listings.listed_on = watchlist.trade_date
left join roster on listings.member_id = roster.member_id
left join open_cases on listings.member_id = open_cases.member_id
asof join rulebook_periods on listings.trade_date >= rulebook_periods.effective
order by listings.listed_on desc, listings.member_id asc, listings.pattern asc
