-- Each report card, with a fingerprint of all that it shows: its month and the five before.

with trends as (
    select first_day, bit_xor(version) as trend_hash
    from floor_months
    inner join day_versions on trade_date between first_day - interval 5 month and last_day(first_day)
    group by first_day
)

select
    'card ' || first_day || ' ' || member_id as page,
    digest(row(trend_hash, name, firm, role))::varchar as fingerprint,
    first_day as trade_date,
    last_day(first_day) as last_date,
    member_id,
    name,
    firm,
    role
from member_months
inner join trends using (first_day)
left join roster using (member_id)
order by first_day, member_id
