-- One row for each month from the first Snapshot's to the last one's, with its usage and its upticks.
-- A rate has a significant uptick when Fisher's exact test,
-- one-sided, puts the chance of so many instances below uptick_p_value, were the month no different from the
-- uptick_months before it. A month is cleared only if the records reach back over all of those.

with used as (
    select first_day, sum(columns(* exclude (member_id, first_day, orders, executions)))::bigint
    from {{ ref('member_months') }}
    where member_months.snapshots > 0
    group by first_day
),

calendar as (
    select unnest(generate_series(min(first_day), max(first_day), interval 1 month))::date as first_day from used
),

months as (
    select strftime(first_day, '%Y-%m') as "month", first_day, coalesce(columns(used.* exclude (first_day)), 0)
    from calendar
    left join used using (first_day)
),

rates as (
    select first_day, 'abandoned rate' as rate, abandoned as hits, snapshots as tries from months
    union all
    select first_day, 'slow rate' as rate, slow as hits, submitted as tries from months
),

pooled as (
    select
        rates.*,
        uptick_p_value,
        rates.hits + sum(earlier.hits) as all_hits,
        rates.tries + sum(earlier.tries) as all_tries,
        count(*) >= any_value(uptick_months) and rates.tries > 0 and sum(earlier.tries) > 0 as has_its_months
    from rates
    asof join {{ ref('rulebook_periods') }} on rates.first_day >= rulebook_periods.effective
    inner join rates as earlier
        on
            rates.rate = earlier.rate
            and rates.first_day > earlier.first_day
            and rates.first_day - to_months(uptick_months) <= earlier.first_day
    group by rates.first_day, rates.rate, rates.hits, rates.tries, uptick_p_value
),

terms as (
    select *, unnest(generate_series(hits, least(all_hits, tries)::bigint)) as drawn
    from pooled
    where hits * all_tries > all_hits * tries
),

rises as (
    select first_day, rate
    from terms
    group by first_day, rate, uptick_p_value
    having
        sum(exp(
            log_choose(all_hits, drawn) + log_choose(all_tries - all_hits, tries - drawn) - log_choose(all_tries, tries)
        )) < uptick_p_value
)

select
    months.*,
    coalesce(marked.rates, []) as upticks,
    marked.rates is null and first_day in (select pooled.first_day from pooled where has_its_months) as is_cleared
from months
left join (select first_day, list(rate order by rate) as rates from rises group by first_day) as marked
    using (first_day)
order by first_day desc
