-- One row for each open case: what it would cost if it alone were confirmed now. Its projection also counts the other
-- open ones.

with counted as (
    select
        *,
        count(*) filter (counts_as_assessed(fines)) over ladder as assessed_so_far,
        min(reference) filter (status = 'open') over ladder as first_open
    from {{ ref('fines') }}
    where member_id in (select cases.member_id from {{ ref('cases') }} where cases.status = 'open')
    window ladder as (partition by member_id, advice order by place)
),

day_ends as (
    select member_id, advice, occurred_on, max(assessed_so_far) as assessed_so_far from counted group by all
)

select
    counted.reference as case_id,
    1 + counted.assessed_so_far - coalesce(aged_out.assessed_so_far, 0) - (same.place is not null)::int
        as occurrence_now,
    rulebook_periods.fine_schedule[counted.advice][occurrence_now] as fine_now,
    nullif(counted.first_open, counted.reference) as earlier_open_case
from counted
-- A case does not count its own row in the history.
left join {{ ref('fines') }} as same
    on
        counted.reference = same.same_case_id
        and counted.place > same.place
        and counted.counted_after < same.occurred_on
asof join {{ ref('rulebook_periods') }} on counted.occurred_on >= rulebook_periods.effective
asof left join day_ends as aged_out
    on
        counted.member_id = aged_out.member_id
        and counted.advice = aged_out.advice
        and counted.counted_after >= aged_out.occurred_on
where counted.status = 'open'
