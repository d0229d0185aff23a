-- The ladder after the run shown, as format 1 counted it: history that named a case counted beside that case.

with entries as (
    select member_id, advice::varchar as advice, occurred_on, reference, 'prior' as status from {{ ref('history') }}
    union all
    select member_id, advice, trade_date as occurred_on, case_id as reference, status from {{ ref('format_1_cases') }}
    where status in ('confirmed', 'open')
),

placed as materialized (
    select
        entries.*,
        format_1_periods.fines[advice] as amounts,
        (occurred_on - to_years(years))::date as counted_after,
        (occurred_on + to_years(years))::date as anniversary,
        anniversary + ((anniversary - to_years(years))::date < occurred_on)::int as ages_out_on,
        row_number() over (partition by member_id, advice order by occurred_on, status <> 'prior', reference) as place
    from entries
    asof join {{ ref('format_1_periods') }} on entries.occurred_on >= format_1_periods.effective
),

counted as (
    select placed.member_id, placed.advice, placed.place, count(*) as occurrence
    from placed
    inner join placed as earlier
        on
            placed.member_id = earlier.member_id
            and placed.advice = earlier.advice
            and placed.place >= earlier.place
            and placed.counted_after < earlier.occurred_on
    where earlier.status <> 'open' or placed.status = 'open'
    group by placed.member_id, placed.advice, placed.place
)

select placed.* exclude (amounts, anniversary), occurrence, amounts[occurrence] as fine, 'format 1' as release
from placed
inner join counted using (member_id, advice, place)
