-- Each page that lists a thin month's Snapshots, with a fingerprint of all that it shows.

with versions as (
    select date_trunc('month', trade_date)::date as first_day, bit_xor(version) as version
    from day_versions
    group by first_day
),

named as (
    select bit_xor(digest(roster)) as roster_hash from roster
)

select
    'month ' || first_day as page,
    digest(row(version, roster_hash))::varchar as fingerprint,
    first_day as trade_date,
    last_day(first_day) as last_date
from thin_months
left join versions using (first_day)
cross join named
order by first_day
