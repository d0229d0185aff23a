-- Each case page, with a fingerprint of all that it shows.

with windows as (
    select dates.trade_date, bit_xor(day_versions.version) as window_hash
    from (select distinct trade_date from cases) as dates
    asof join rulebook_periods on dates.trade_date >= rulebook_periods.effective
    inner join day_versions on day_versions.trade_date between dates.trade_date - window_days and dates.trade_date
    group by dates.trade_date
),

ladders as (
    select
        reference as case_id,
        bit_xor(digest(row(reference, status, occurred_on, occurrence, needs_another_look)))
            over (partition by member_id, advice order by place)
            as ladder_hash
    from marked_fines
    qualify status <> 'prior'
),

earliest as (
    select least((select min(trade_date) from days), (select min(occurred_on) from history)) as earliest
)

select
    'case ' || case_id as page,
    digest(row(listed_cases, referral_body_on(trade_date), window_hash, strength_hash, ladder_hash, earliest))::varchar
        as fingerprint,
    case_id,
    trade_date,
    member_id
from listed_cases
left join windows using (trade_date)
left join ladders using (case_id)
left join strength_versions using (case_id)
cross join earliest
order by trade_date, member_id
