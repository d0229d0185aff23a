-- One row for each case after the run shown, with the record of its evidence that is nearest to that run. The journal
-- holds a case's evidence only when it was decided or withdrawn; the caller's `last_alerts` are those at the upgrade.
-- materialized: table

with raised as (
    select case_id, date_of(case_id) as case_date from {{ ref('case_events') }}
    where seq <= $shown_seq
    group by case_id
    having arg_max(is_raised, seq)
),

sights as (
    select case_id, run, evidence, false as is_last from {{ ref('decisions') }} where json_array_length(evidence) > 0
    union all
    select case_id, run - 1 as run, evidence, false as is_last from {{ ref('case_events') }} where not is_raised
    union all
    select distinct case_id, (select max(runs.run) from {{ ref('runs') }}) as run, null as evidence, true as is_last
    from {{ ref('last_alerts') }}
),

-- Judging a date can change the alerts of that date and of any later one.
reaches as (
    select run, min(trade_date) as first_date from {{ ref('format_1_judgments') }} group by run
),

weighed as (
    select
        case_id,
        sights.run,
        sights.evidence,
        sights.is_last,
        coalesce(not sights.is_last or $are_last_alerts_its_own, false) and not exists (
            select 1 from reaches
            where
                reaches.run > least(sights.run, $shown_run)
                and reaches.run <= greatest(sights.run, $shown_run)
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
        run < $shown_run asc,
        abs(run - $shown_run) asc
) = 1
