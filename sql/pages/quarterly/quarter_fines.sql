-- One row for each fine that was accepted or contested in a quarter, at the amount of that day.

with disposed as (
    select * from {{ ref('steps') }} where action in ('accept', 'contest') and happened_on between $first and $last
),

-- The checks that were confirmed when the notice was written, in all the cases that it covers.
noticed as (
    select number, seq, unnest(case_ids) as case_id from {{ ref('notices') }} semi join disposed using (number)
),

confirmed as (
    select
        number,
        list_sort(list_distinct(flatten(list(coalesce(decisions.checks, decisions.evidence ->> '$[*].check_id')))))
            as checks,
        max(decisions.finding) as finding
    from noticed
    asof join {{ ref('decisions') }} on noticed.case_id = decisions.case_id and noticed.seq > decisions.seq
    group by number
)

select
    disposed.case_id,
    disposed.action,
    disposed.happened_on,
    disposed.occurrence,
    disposed.fine,
    cases.trade_date,
    cases.advice,
    cases.member_id,
    members.name,
    members.firm,
    confirmed.checks,
    confirmed.finding,
    referral_body,
    notices.superseded_on,
    case_stages.disposition
from disposed
inner join {{ ref('cases') }} using (case_id)
inner join {{ ref('case_stages') }} using (case_id)
inner join {{ ref('notices') }} using (number)
inner join confirmed using (number)
asof join {{ ref('referral_bodies') }} on cases.trade_date >= referral_bodies.effective
left join {{ ref('members') }} using (member_id)
order by disposed.happened_on, disposed.case_id
