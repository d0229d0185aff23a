-- One row for each setting that was changed, proposed or rejected, with what its change opened and withdrew.
-- Before format 4 a run's cases had no cause, so all of them are put down to its change.

with reached as (
    select
        changes.seq,
        list(case_id order by case_id) filter (is_raised) as cases_opened,
        list(case_id order by case_id) filter (not is_raised) as cases_withdrawn
    from (select distinct seq, run from {{ ref('setting_changes') }} where status = 'made') as changes
    inner join {{ ref('case_events') }} using (run)
    where
        change_seq = changes.seq
        or case_events.seq between changes.seq and (select min(review_terms.seq) from {{ ref('review_terms') }})
    group by changes.seq
),

removed as (
    select change_seq as seq, count(*) as alerts_withdrawn from {{ ref('review_closings') }} group by change_seq
)

select
    setting_changes.*,
    not regexp_matches(setting, '^(casework|desk)[.]') as may_reach_cases,
    coalesce(if(may_reach_cases, cases_opened, null), []) as cases_opened,
    coalesce(if(may_reach_cases, cases_withdrawn, null), []) as cases_withdrawn,
    coalesce(if(may_reach_cases, alerts_withdrawn, null), 0) as alerts_withdrawn,
    status = 'proposed' and seq = max(seq) filter (setting <> 'release') over () as is_pending
from {{ ref('setting_changes') }}
left join reached using (seq)
left join removed using (seq)
