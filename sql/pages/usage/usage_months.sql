-- One row for each month, with its usage and its upticks. A rate has a significant uptick when Fisher's exact test,
-- one-sided, puts the chance of so many instances below uptick_p_value, were the month no different from the
-- uptick_months before it.

with months as (
    select *, strptime(month, '%Y-%m')::date as first_day, executed + rejected as submitted
    from {{ ref('export_usage') }}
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
        rates.tries + sum(earlier.tries) as all_tries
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

upticks as (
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
    coalesce((select list(rate order by rate) from upticks where upticks.first_day = months.first_day), []) as upticks
from months
order by first_day desc
