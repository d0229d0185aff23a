-- One row for each listing: as it is now or, if it has ended, as it was when it was made.
-- materialized: table
-- only_if: watchlist

with current_listings as (
    select *, true as is_current from {{ ref('latest_evidence') }} where listed_on is not null
),

every_listing as (
    select * from current_listings
    union all
    select *, false as is_current from {{ ref('watch_evidence') }}
    anti join current_listings using (member_id, pattern, listed_on)
    where listed_on = trade_date
),

listing_reviews as (
    select * rename (subject as pattern, trade_date as listed_on) from {{ ref('alert_reviews') }} where kind = 'listing'
),

open_cases as (
    select member_id, count(*) as open_cases from {{ ref('cases') }} where status = 'open' group by member_id
)

select
    every_listing.*,
    listing_reviews.* exclude (listed_on, pattern, member_id),
    name,
    firm,
    watchlist.run,
    watch_days,
    coalesce(open_cases.open_cases, 0) as open_cases
from every_listing
inner join (select member_id, pattern, trade_date as listed_on, run from {{ ref('watchlist') }}) as watchlist
    using (member_id, pattern, listed_on)
inner join listing_reviews using (member_id, pattern, listed_on)
left join {{ ref('roster') }} using (member_id)
left join open_cases using (member_id)
asof join {{ ref('rulebook_periods') }} on every_listing.trade_date >= rulebook_periods.effective
