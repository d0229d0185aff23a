-- One row for each way in which a decided case's evidence now differs from what staff saw.
-- replaces: stale_cases using (case_id)
-- only_if: stale_decided_cases

with seen as materialized (
    select case_id, member_of(case_id) as member_id, unnest(instances_in(evidence), max_depth := 2)
    from {{ ref('current_decisions') }}
    semi join {{ ref('stale_decided_cases') }} using (case_id)
),

compared as materialized (
    select seen.*, as_evidence(instances) as live
    from seen
    left join {{ ref('instances') }} using (check_id, member_id, trade_date, record_kind, record_id)
),

-- A figure that only one release has is no change.
figures as (
    select *, figures ->> figure as was, live.figures ->> figure as is_now
    from (
        select *, unnest(list_intersect(json_keys(figures), json_keys(live.figures))) as figure
        from compared
        where figures::varchar <> live.figures::varchar
    ) as named
),

of_instances as (
    select case_id, check_id, trade_date, record_kind, record_id, 'gone' as change from compared
    where live.record_key is null
    union all by name
    select case_id, check_id, trade_date, record_kind, record_id, 'record' as change from compared
    where record_key <> live.record_key and record_digest <> live.record_digest
    union all by name
    select case_id, check_id, trade_date, record_kind, record_id, 'figure' as change, figure, was, is_now from figures
    where was is distinct from is_now and not coalesce(try_cast(was as double) = try_cast(is_now as double), false)
    union all by name
    select case_id, check_id, trade_date, record_kind, record_id, 'added' as change
    from {{ ref('listed_instances', chosen_cases='stale_decided_cases') }}
    anti join seen using (case_id, check_id, trade_date, record_kind, record_id)
)

select *, date_of(case_id) as case_date from of_instances
union all by name
-- The instances are all there, but more Snapshots or a new rulebook leave them short of an alert.
select case_id, check_id, 'rule' as change, date_of(case_id) as case_date
from {{ ref('decided_alert_tests') }}
left join {{ ref('decided_alerts') }} as decided using (case_id, check_id)
anti join of_instances using (case_id, check_id)
where coalesce(decided.meets_rule, true) and not decided_alert_tests.meets_rule
