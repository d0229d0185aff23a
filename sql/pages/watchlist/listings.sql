-- One row for each listing: as it is now or, if it has ended, as it was when it was made.
-- materialized: table
-- only_if: watchlist

with current_listings as (
    select * from {{ ref('latest_evidence') }} where listed_on is not null
),

ended as (
    select * from {{ ref('watch_evidence') }}
    anti join current_listings using (member_id, pattern, listed_on)
    where listed_on = trade_date
),

every_listing as (
    select *, true as is_current from current_listings
    union all by name
    select *, false as is_current from ended
),

open_cases as (
    select member_id, count(*) as open_cases from {{ ref('cases') }} where status = 'open' group by member_id
)

select
    every_listing.*,
    reviews.* exclude (trade_date, subject, member_id),
    name,
    firm,
    watchlist.run,
    watch_days,
    coalesce(open_cases.open_cases, 0) as open_cases
from every_listing
inner join {{ ref('watchlist') }}
    on
        every_listing.member_id = watchlist.member_id
        and every_listing.pattern = watchlist.pattern
        and every_listing.listed_on = watchlist.trade_date
inner join (select * from {{ ref('alert_reviews') }} where kind = 'listing') as reviews
    on
        every_listing.member_id = reviews.member_id
        and every_listing.pattern = reviews.subject
        and every_listing.listed_on = reviews.trade_date
left join {{ ref('roster') }} on every_listing.member_id = roster.member_id
left join open_cases on every_listing.member_id = open_cases.member_id
asof join {{ ref('rulebook_periods') }} on every_listing.trade_date >= rulebook_periods.effective
