-- One row for each case, control alert and listing, with its review and its member's name. `is_earlier` marks
-- the other reviews: a case was reopened or raised again since, or an alert or a listing was reopened, has
-- gained an instance or is gone.
-- materialized: table

with earlier_looks as (
    select
        kind,
        trade_date,
        subject,
        member_id,
        raised_on,
        due_on,
        review_closings.seq as closed_seq,
        closed_on,
        closed_on as recorded_on,
        closed_by,
        coalesce('case ' || case_id, effect) as outcome,
        reason,
        case_id,
        nullif(len(records), 0) as instances
    from {{ ref('review_closings') }}
    anti join {{ ref('undone_events') }} on review_closings.step_seq = undone_events.seq
    where effect in ('closed', 'withdrawn')
),

gathered as (
    select * from {{ ref('case_review_periods') }}
    union all by name
    select *, false as is_earlier from {{ ref('alert_reviews') }}
    union all by name
    select *, true as is_earlier from earlier_looks
    anti join {{ ref('alert_reviews') }} using (kind, trade_date, subject, member_id, closed_seq)
)

select gathered.*, name from gathered
left join {{ ref('roster') }} using (member_id)
