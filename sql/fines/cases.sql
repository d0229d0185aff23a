-- A case is all of one member's conduct alerts on one trade date. Only a decision gives it a status other than open
-- or withdrawn.

delete from cases;

insert into cases by name
with alerted as (
    select
        case_id_of(trade_date, member_id) as case_id,
        list(check_id order by check_id) as checks,
        sum(len(records)) as instances,
        md5(string_agg(evidence_digest, '' order by check_id)) as evidence_digest
    from alerts
    where kind = 'conduct'
    group by case_id
),

vanished as (
    select case_id, list_sort(list_distinct(arg_max(evidence, seq) ->> '$[*].check_id')) as checks
    from case_events
    where not is_raised
    group by case_id
),

decided as (
    select
        case_id,
        count(*) as decisions,
        arg_max(decision, seq) as decision,
        arg_max_null(evidence_digest, seq) as decided_digest
    from decisions
    group by case_id
)

select
    case_id,
    strptime(case_id[:8], '%Y%m%d')::date as trade_date,
    case_id[10:] as member_id,
    case decided.decision
        when 'confirm' then 'confirmed'
        when 'caution' then 'cautioned'
        when 'dismiss' then 'dismissed'
        else if(alerted.evidence_digest is null, 'withdrawn', 'open')
    end as status,
    coalesce(alerted.checks, vanished.checks, []) as checks,
    coalesce(alerted.instances, 0) as instances,
    alerted.evidence_digest,
    coalesce(decided.decisions, 0) as decisions,
    status not in ('open', 'withdrawn')
    and (alerted.evidence_digest is distinct from decided.decided_digest) as needs_another_look
from alerted
full join vanished using (case_id)
full join decided using (case_id);
