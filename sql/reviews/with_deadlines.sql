-- The caller's `raised` rows, each with the day by which it was to be reviewed. The setting is the one in force at
-- `closed_seq`, or else now, so a change of it makes no finished review late or timely. The time counts from the
-- home's first terms at the earliest, so nothing that an earlier release left is late at the upgrade.

with first_terms as (
    select min(set_on) as first_on, arg_min(review_days, seq) as first_days from {{ ref('review_terms') }}
),

started as materialized (
    select
        raised.*,
        greatest(raised_on, first_on) as counted_from,
        coalesce(review_terms.review_days, first_days) as review_days
    from {{ ref('raised') }}
    asof left join {{ ref('review_terms') }} on coalesce(raised.closed_seq, 2_147_483_647) >= review_terms.seq
    cross join first_terms
),

deadlines as (
    select *, business_days_after(counted_from, review_days, $holidays) as due_on
    from (select distinct counted_from, review_days from started) as spans
)

select * exclude (counted_from, review_days) from started
left join deadlines using (counted_from, review_days)
