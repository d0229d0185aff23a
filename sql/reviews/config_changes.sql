-- One row for each setting that was changed, proposed or rejected, with the cases that its change opened and withdrew.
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
)

select
    setting_changes.*,
    coalesce(cases_opened, []) as cases_opened,
    coalesce(cases_withdrawn, []) as cases_withdrawn,
    status = 'proposed' and seq = max(seq) over () as is_pending
from {{ ref('setting_changes') }}
left join reached using (seq)
