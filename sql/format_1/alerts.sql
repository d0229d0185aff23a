-- The alerts after the run shown. The journal says which cases stood then, but holds a case's evidence only when it was
-- decided or withdrawn. So each case takes the sight of its evidence that is nearest to the run.

create or replace temp table best_sights as
with raised as (
    select case_id, date_of(case_id) as case_date from case_events
    where seq <= getvariable('shown').seq
    group by case_id
    having arg_max(is_raised, seq)
),

sights as (
    select case_id, run, evidence, false as is_last from decisions where json_array_length(evidence) > 0
    union all
    select case_id, run - 1 as run, evidence, false as is_last from case_events where not is_raised
    union all
    select distinct case_id, (select max(runs.run) from runs) as run, null as evidence, true as is_last from last_alerts
),

-- Judging a date can change the alerts of that date and of any later one.
reaches as (
    select run, min(trade_date) as first_date from judgments group by run
),

weighed as (
    select
        case_id,
        sights.run,
        sights.evidence,
        sights.is_last,
        coalesce(not sights.is_last or getvariable('are_last_alerts_its_own'), false) and not exists (
            select 1 from reaches
            where
                reaches.run > least(sights.run, getvariable('shown').run)
                and reaches.run <= greatest(sights.run, getvariable('shown').run)
                and reaches.first_date <= raised.case_date
        ) as is_certain
    from raised
    left join sights using (case_id)
)

select * from weighed
qualify row_number() over (
    partition by case_id
    order by
        is_certain desc,
        is_certain and is_last desc,
        run < getvariable('shown').run asc,
        abs(run - getvariable('shown').run) asc
) = 1;

insert into alerts by name
select * from last_alerts
semi join known_dates using (trade_date)
where case_id is null or case_id in (select best_sights.case_id from best_sights where is_last);

insert into alerts by name
with seen as (
    select case_id, unnest(instances_in(evidence)) as instance from best_sights where not is_last
),

grouped as (
    select
        case_id,
        date_of(case_id) as trade_date,
        instance.check_id,
        member_of(case_id) as member_id,
        list_sort(list_distinct(list(instance.trade_date))) as instance_dates,
        list_sort(list_distinct(list(instance.trade_date || '/' || instance.record_id))) as records,
        list_sort(list(instance)) as instances
    from seen
    group by case_id, instance.check_id
)

select
    grouped.* exclude (instances),
    'conduct' as kind,
    shown_periods.version as rulebook_version,
    to_json(instances) as evidence,
    digest_of(instances) as evidence_digest
from grouped
asof join shown_periods on grouped.trade_date >= shown_periods.effective;
