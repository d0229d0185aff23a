-- One row for each case whose deadline has passed, and that is not yet marked overdue.

select case_id, 'overdue' as action, 'It was due on ' || due_on || '.' as text
from {{ ref('case_stages') }}
where due_on < $today and not is_overdue
order by case_id
