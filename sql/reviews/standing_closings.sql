-- One row for each end of the review of a control alert or a listing that stands: it was not reopened, nor its case
-- undone.

select * from {{ ref('review_closings') }}
anti join {{ ref('undone_events') }} on review_closings.step_seq = undone_events.seq
window of_one as (partition by kind, trade_date, subject, member_id)
qualify
    effect = 'withdrawn'
    or review_closings.seq > coalesce(max(review_closings.seq) filter (effect = 'reopened') over of_one, 0)
