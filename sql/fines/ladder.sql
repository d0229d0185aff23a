-- The fine ladder. Prior and confirmed entries count for all; open ones only for other open ones, as a projection.

delete from fines;

insert into fines by name
with entries as (
    select member_id, advice::varchar as advice, occurred_on, reference, 'prior' as status from history
    union all
    select member_id, 'C-2' as advice, trade_date as occurred_on, case_id as reference, status from cases
    where status in ('confirmed', 'open')
),

placed as materialized (
    select
        entries.*,
        rulebook_periods.fine_schedule[advice] as amounts,
        lookback_start(occurred_on, lookback_years) as counted_after,
        -- The first day whose look-back no longer holds it. For 29 February that is 1 March.
        (occurred_on + to_years(lookback_years::int))::date as anniversary,
        anniversary + (lookback_start(anniversary, lookback_years) < occurred_on)::int as ages_out_on,
        row_number() over ladder as place,
        count(*) filter (status <> 'open') over ladder as assessed_so_far
    from entries
    asof join rulebook_periods on entries.occurred_on >= rulebook_periods.effective
    window ladder as (partition by member_id, advice order by occurred_on, status <> 'prior', reference)
),

day_ends as (
    select member_id, advice, occurred_on, max(place) as place, max(assessed_so_far) as assessed_so_far
    from placed
    group by member_id, advice, occurred_on
)

select
    placed.member_id,
    placed.advice,
    placed.occurred_on,
    placed.reference,
    placed.status,
    placed.place,
    placed.counted_after,
    placed.ages_out_on,
    if(
        placed.status = 'open',
        placed.place - coalesce(aged_out.place, 0),
        placed.assessed_so_far - coalesce(aged_out.assessed_so_far, 0)
    ) as occurrence,
    -- Past the last amount there is none: the Business Conduct Committee decides.
    placed.amounts[occurrence] as fine
from placed
asof left join day_ends as aged_out
    on
        placed.member_id = aged_out.member_id
        and placed.advice = aged_out.advice
        and placed.counted_after >= aged_out.occurred_on;
