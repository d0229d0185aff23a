-- The fine ladder. Prior and confirmed entries count for all; open ones only for other open ones, as a projection.
--
-- A member's ladder is worked out again only from the first entry that differs from `ladder_before`.

create or replace temp table ladder_now as select * from ladder_entries;

create or replace temp table moved_entries as
with both_times as (
    select * from ladder_before
    union all
    select * from ladder_now
),

differing as (
    select *, count(*) as times from both_times group by all
)

select member_id, advice, occurred_on, reference, status from differing where times = 1;

create or replace temp table moved_ladders as
select member_id, advice, min(occurred_on) as moved_from from moved_entries group by member_id, advice;

-- The fines that another release made, of entries that are as they were.
create or replace temp table earlier_fines as
with unchanged as (
    select fines.* from fines
    semi join moved_ladders using (member_id, advice)
    anti join moved_entries using (member_id, advice, reference, status)
    where release <> getvariable('release')
)

select unchanged.*, coalesce(moved_entries.occurred_on > unchanged.counted_after, false) as is_reached
from unchanged
asof left join moved_entries using (member_id, advice, occurred_on);

create or replace temp table ladder_before as select * from ladder_now;

insert into unkept select distinct 'fines' as table_name, member_id as key from moved_ladders;

delete from fines using moved_ladders
where
    fines.member_id = moved_ladders.member_id
    and fines.advice = moved_ladders.advice
    and fines.occurred_on >= moved_ladders.moved_from;

insert into fines by name
with placed as materialized (
    select
        *,
        lookback_start(occurred_on, lookback_years) as counted_after,
        -- The first day whose look-back no longer holds it. For 29 February that is 1 March.
        (occurred_on + to_years(lookback_years::int))::date as anniversary,
        anniversary + (lookback_start(anniversary, lookback_years) < occurred_on)::int as ages_out_on,
        row_number() over ladder as place,
        count(*) filter (not is_also_an_open_case) over ladder as projected_so_far,
        count(*) filter (status <> 'open') over ladder as assessed_so_far
    from ladder_now
    inner join moved_ladders using (member_id, advice)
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
        placed.projected_so_far - coalesce(aged_out.projected_so_far, 0),
        placed.assessed_so_far - coalesce(aged_out.assessed_so_far, 0)
    ) as occurrence,
    -- Past the last amount there is none: the referral body decides.
    placed.amounts[occurrence] as fine,
    getvariable('release') as release
from placed
asof left join day_ends as aged_out
    on
        placed.member_id = aged_out.member_id
        and placed.advice = aged_out.advice
        and placed.counted_after >= aged_out.occurred_on
where placed.occurred_on >= placed.moved_from;

-- Such a fine stands, unless a change within its look-back has made it another occurrence.
update fines set
    counted_after = earlier_fines.counted_after,
    ages_out_on = earlier_fines.ages_out_on,
    occurrence = earlier_fines.occurrence,
    fine = earlier_fines.fine,
    release = earlier_fines.release
from earlier_fines
where
    fines.member_id = earlier_fines.member_id
    and fines.advice = earlier_fines.advice
    and fines.reference = earlier_fines.reference
    and fines.status = earlier_fines.status
    and (fines.occurrence = earlier_fines.occurrence or not earlier_fines.is_reached);
