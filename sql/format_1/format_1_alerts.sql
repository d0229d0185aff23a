-- One row for each alert after the run shown, from the caller's `last_alerts` or from the journal.
-- materialized: table

with seen as (
    select case_id, unnest(instances_in(evidence)) as instance from {{ ref('format_1_evidence') }} where not is_last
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
    format_1_periods.version as rulebook_version,
    to_json(instances) as evidence,
    digest_of(instances) as evidence_digest
from grouped
asof join {{ ref('format_1_periods') }} on grouped.trade_date >= format_1_periods.effective
union all by name
select * from {{ ref('last_alerts') }}
semi join {{ ref('format_1_dates') }} using (trade_date)
where case_id is null or case_id in (select format_1_evidence.case_id from {{ ref('format_1_evidence') }} where is_last)
