-- One row for each case that waits for staff. A member's are together, the oldest first, since that is the order in
-- which to decide them. Members come by their strongest case, then by their oldest.

select listed_cases.*, $latest - trade_date as age, review_due_on, coalesce($today > review_due_on, false) as is_late
from {{ ref('listed_cases') }}
left join (select case_id, due_on as review_due_on from {{ ref('case_reviews') }} where outcome is null) as reviews
    using (case_id)
where status = 'open' or needs_another_look or stage = 'proposed'
order by
    min(strength_rank) over (partition by member_id),
    min(trade_date) over (partition by member_id),
    member_id,
    trade_date,
    case_id
