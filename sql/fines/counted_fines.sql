-- One row for each entry on a stale ladder, with its occurrence and its fine by the installed rules. Prior and
-- confirmed entries count for all; open ones only for other open ones, as a projection.

with placed as materialized (
    select
        *,
        lookback_start(occurred_on, lookback_years) as counted_after,
        -- The first day whose look-back no longer holds it. For 29 February that is 1 March.
        (occurred_on + to_years(lookback_years::int))::date as anniversary,
        anniversary + (lookback_start(anniversary, lookback_years) < occurred_on)::int as ages_out_on,
        row_number() over ladder as place,
        count(*) filter (counts_as_projected(ladder_entries)) over ladder as projected_so_far,
        count(*) filter (counts_as_assessed(ladder_entries)) over ladder as assessed_so_far
    from {{ ref('ladder_entries') }}
    semi join {{ ref('stale_fines') }} using (member_id, advice)
    window ladder as (partition by member_id, advice order by occurred_on, status <> 'prior', reference)
),

day_ends as (
    select
        member_id,
        advice,
        occurred_on,
        max(projected_so_far) as projected_so_far,
        max(assessed_so_far) as assessed_so_far
    from placed
    group by member_id, advice, occurred_on
)

select
    placed.* exclude (amounts, decided_fine, lookback_years, anniversary, projected_so_far, assessed_so_far),
    if(
        placed.status = 'open',
        placed.projected_so_far - coalesce(aged_out.projected_so_far, 0),
        placed.assessed_so_far - coalesce(aged_out.assessed_so_far, 0) + (not counts_as_assessed(placed))::int
    ) as occurrence,
    -- Past the last amount there is none: the referral body decides. An amount that an outcome has set stays.
    coalesce(placed.decided_fine, placed.amounts[occurrence]) as fine,
    $installed_release as release
from placed
asof left join day_ends as aged_out
    on
        placed.member_id = aged_out.member_id
        and placed.advice = aged_out.advice
        and placed.counted_after >= aged_out.occurred_on
