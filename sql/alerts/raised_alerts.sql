-- One row for each stale alert that the rules raise. A decided case's alerts list what staff saw, whatever has become
-- of it.
-- materialized: table

with listings as (
    select *, trade_date as alert_date from {{ ref('unlisted_instances') }}
    semi join {{ ref('stale_alerts') }} using (trade_date, check_id, member_id)
    semi join (select check_id from {{ ref('checks') }} where not is_repeated) as single using (check_id)
    --% if has_rows('alert_windows')
    union all by name
    select * from {{ ref('unlisted_instances') }}
    inner join {{ ref('repetitions') }} using (check_id, member_id, trade_date)
    --% endif
),

classed as (
    select
        listings.*,
        if(check_periods.opens_case, case_id_of(alert_date, member_id, check_periods.advice), null) as case_id
    from listings
    asof join {{ ref('check_periods') }}
        on listings.check_id = check_periods.check_id and listings.alert_date >= check_periods.trade_date
    union all by name
    select decided_instances.* exclude (case_date), case_date as alert_date, case_id as decided_case_id
    from {{ ref('decided_instances') }}
    semi join {{ ref('stale_alerts') }}
        on
            decided_instances.case_date = stale_alerts.trade_date
            and decided_instances.check_id = stale_alerts.check_id
            and decided_instances.member_id = stale_alerts.member_id
),

grouped as (
    select
        alert_date as trade_date,
        check_id,
        member_id,
        coalesce(max(decided_case_id), max(case_id)) as case_id,
        list_sort(list_distinct(list(classed.trade_date))) as instance_dates,
        list_sort(list_distinct(list(classed.trade_date || '/' || record_id))) as records,
        -- What a reviewer sees, and what the journal keeps of it.
        list_sort(list(as_evidence(classed)) filter (classed.case_id is not null)) as seen
    from classed
    group by alert_date, check_id, member_id
),

-- Format 1's decisions did not keep these figures, so the alert's own last ones stand in.
as_decided as (
    select
        case_id,
        check_id,
        coalesce(decided.window_instances, replaced_alerts.window_instances) as window_instances,
        coalesce(decided.window_snapshots, replaced_alerts.window_snapshots) as window_snapshots,
        coalesce(decided.window_days, replaced_alerts.window_days) as window_days,
        coalesce(decided.rulebook_version, replaced_alerts.rulebook_version) as rulebook_version
    from (select distinct case_id, check_id from {{ ref('decided_instances') }}) as decided_checks
    left join {{ ref('decided_alerts') }} as decided using (case_id, check_id)
    left join {{ ref('replaced_alerts') }} using (case_id, check_id)
)

select
    grouped.* exclude (seen),
    if(grouped.case_id is null, 'control', 'conduct') as kind,
    coalesce(as_decided.window_instances, alert_windows.window_instances) as window_instances,
    coalesce(as_decided.window_snapshots, alert_windows.window_snapshots) as window_snapshots,
    if(as_decided.case_id is null, alert_windows.window_days, as_decided.window_days) as window_days,
    coalesce(as_decided.rulebook_version, days.rulebook_version, rulebook_periods.version) as rulebook_version,
    to_json(seen) as evidence,
    digest_of(seen) as evidence_digest
from grouped
left join {{ ref('alert_windows') }} using (trade_date, check_id, member_id)
left join as_decided using (case_id, check_id)
left join {{ ref('days') }} using (trade_date)
asof join {{ ref('rulebook_periods') }} on grouped.trade_date >= rulebook_periods.effective
