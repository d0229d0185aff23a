-- The caller's `raised` rows, each with the day by which it was to be reviewed. A new review_days moves only what still
-- waits and is not yet late; `closed_seq` says when a review ended. The time counts from the home's first terms at the
-- earliest, so nothing that an earlier release left is late at the upgrade.

with changed_terms as (
    select * from {{ ref('review_terms') }} qualify review_days is distinct from lag(review_days) over (order by seq)
),

terms as (
    select *, row_number() over (order by seq) as term, lead(set_on) over (order by seq) as until_on from changed_terms
),

started as materialized (
    select
        raised.*,
        greatest(raised_on, (select min(first_terms.set_on) from terms as first_terms)) as counted_from,
        coalesce(term, 1) as last_term
    from {{ ref('raised') }}
    asof left join terms on coalesce(raised.closed_seq, 2_147_483_647) >= terms.seq
),

tried as (
    select *, business_days_after(counted_from, review_days, $holidays) as due_on
    from (select distinct counted_from, last_term from started) as spans
    inner join terms on spans.last_term >= terms.term
),

deadlines as (
    select counted_from, last_term, arg_min(due_on, term) as due_on from tried
    where term = last_term or due_on < until_on
    group by counted_from, last_term
)

select * exclude (counted_from, last_term) from started
left join deadlines using (counted_from, last_term)
