-- Each trade date's page, with a fingerprint of all that it shows.

with case_hashes as (
    select
        trade_date,
        bit_xor(digest(listed_cases)) as case_hash
    from listed_cases
    group by trade_date
),

load_hashes as (
    select trade_date, bit_xor(digest(row(load_id, retracted_by))) as load_hash from dated_loads group by trade_date
),

coverage_hashes as (
    select trade_date, bit_xor(digest(row(check_id, status))) as coverage_hash from shown_coverage group by trade_date
),

name_hashes as (
    select trade_date, bit_xor(digest(row(member_id, name, check_id))) as name_hash
    from alerts
    inner join roster using (member_id)
    group by trade_date
)

select
    days.*,
    lag(trade_date) over by_date as day_before,
    lead(trade_date) over by_date as day_after,
    'day ' || trade_date as page,
    digest(row(version, case_hash, load_hash, coverage_hash, name_hash, day_before, day_after))::varchar as fingerprint
from days
inner join day_versions using (trade_date)
left join case_hashes using (trade_date)
left join load_hashes using (trade_date)
left join coverage_hashes using (trade_date)
left join name_hashes using (trade_date)
window by_date as (order by trade_date)
order by trade_date
