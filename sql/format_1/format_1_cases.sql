-- One row for each case after the run shown. The journal alone gives each one and its status.
-- materialized: table

with events as (
    select
        case_id,
        arg_max(is_raised, seq) as is_raised,
        list_sort(list_distinct(arg_max(evidence, seq) ->> '$[*].check_id')) as checks
    from {{ ref('case_events') }}
    where seq <= $shown_seq
    group by case_id
),

alerted as (
    select
        case_id,
        list(check_id order by check_id) as checks,
        sum(len(records)) as instances,
        md5(string_agg(evidence_digest, '' order by check_id)) as evidence_digest
    from {{ ref('format_1_alerts') }}
    group by case_id
),

decided as (
    select
        case_id,
        count(*) as decisions,
        arg_max(decision, seq) as decision,
        arg_max_null(evidence_digest, seq) as decided_digest
    from {{ ref('decisions') }}
    where seq <= $shown_seq
    group by case_id
)

select
    case_id,
    date_of(case_id) as trade_date,
    member_of(case_id) as member_id,
    'C-2' as advice,
    case decided.decision
        when 'confirm' then 'confirmed'
        when 'caution' then 'cautioned'
        when 'dismiss' then 'dismissed'
        else if(events.is_raised, 'open', 'withdrawn')
    end as status,
    coalesce(alerted.checks, events.checks, []) as checks,
    coalesce(alerted.instances, 0) as instances,
    events.is_raised as meets_rule,
    alerted.evidence_digest,
    coalesce(decided.decisions, 0) as decisions,
    status not in ('open', 'withdrawn')
    and (alerted.evidence_digest is distinct from decided.decided_digest) as needs_another_look,
    'format 1' as release
from events
left join alerted using (case_id)
left join decided using (case_id)
