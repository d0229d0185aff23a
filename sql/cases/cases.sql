-- One row for each case: all of one member's conduct alerts under one advice on one trade date. Only a decision gives
-- it a status other than open or withdrawn.
-- replaces: stale_cases using (case_id)

with alerted as (
    select
        case_id,
        list(check_id order by check_id) as checks,
        sum(len(records)) as instances,
        string_agg(evidence_digest, '' order by check_id) as digests
    from {{ ref('alerts') }}
    semi join {{ ref('stale_cases') }} using (case_id)
    group by case_id
),

events as (
    select case_id, list_sort(list_distinct(arg_max(evidence, seq) ->> '$[*].check_id')) as checks
    from {{ ref('case_events') }}
    semi join {{ ref('stale_cases') }} using (case_id)
    group by case_id
),

decided as (
    select
        case_id,
        count(*) as decisions,
        arg_max(decision, seq) filter (undone_by is null) as decision,
        arg_max_null(joined_in, seq) filter (undone_by is null) as joined_in,
        arg_max_null(is_referral, seq) filter (undone_by is null) as is_referred
    from {{ ref('decisions') }}
    left join {{ ref('undone_events') }} using (seq)
    semi join {{ ref('stale_cases') }} using (case_id)
    group by case_id
),

by_hand as (
    select case_id, bool_or(if(undone_by is null, true, null)) as is_by_hand from {{ ref('steps') }}
    semi join {{ ref('stale_cases') }} using (case_id)
    left join {{ ref('undone_events') }} using (seq)
    where action = 'open'
    group by case_id
),

tested as (
    select null::varchar as case_id, null::bigint as instances, null::boolean as meets_rule where false
    --% if has_rows('stale_decided_cases')
    union all
    select case_id, sum(live_instances), bool_or(meets_rule) from {{ ref('decided_alert_tests') }} group by case_id
    --% endif
),

-- A worklist must go stale if a changed case changes again.
changed as (
    select case_id, string_agg(to_json(live), '' order by live) as changes
    from {{ ref('listed_instances', chosen_cases='stale_decided_cases') }}
    semi join {{ ref('evidence_changes') }} using (case_id)
    where {{ has_rows('stale_decided_cases') }}
    group by case_id
)

select
    case_id,
    date_of(case_id) as trade_date,
    member_of(case_id) as member_id,
    advice_of(case_id) as advice,
    case decided.decision
        when 'confirm' then 'confirmed'
        when 'caution' then 'cautioned'
        when 'dismiss' then 'dismissed'
        else if(alerted.digests is null and is_by_hand is null, 'withdrawn', 'open')
    end as status,
    coalesce(alerted.checks, if(is_by_hand, null, events.checks), []) as checks,
    coalesce(tested.instances, alerted.instances, 0) as instances,
    coalesce(is_by_hand, tested.meets_rule, alerted.digests is not null) as meets_rule,
    md5(alerted.digests || coalesce(changed.changes, '')) as evidence_digest,
    coalesce(decided.decisions, 0) as decisions,
    decided.joined_in,
    decided.is_referred,
    case_id in (select evidence_changes.case_id from {{ ref('evidence_changes') }}) as needs_another_look,
    $installed_release as release
from alerted
full join events using (case_id)
full join decided using (case_id)
full join by_hand using (case_id)
left join tested using (case_id)
left join changed using (case_id)
