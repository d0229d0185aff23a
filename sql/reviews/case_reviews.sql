-- One row for each case, with its latest review. One whose opening by hand was undone has none.

select * from {{ ref('case_review_periods') }} where not is_earlier
