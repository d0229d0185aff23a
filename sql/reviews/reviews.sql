-- The rows of every_review, with whether each is late. That depends on the day, so it is kept in no table.

select *, coalesce(coalesce(closed_on, $today) > due_on, false) as is_late from {{ ref('every_review') }}
