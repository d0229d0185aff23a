-- One row for each confirmed fine of the period that has an amount, with what is paid and what is left.

select
    period_entries.*,
    disposition,
    notice_number,
    due_on,
    is_overdue,
    paid,
    if(disposition = 'waived', 0, fine - paid) as owed
from {{ ref('period_entries') }}
inner join {{ ref('case_stages') }} on period_entries.reference = case_stages.case_id
where status = 'confirmed' and fine is not null
order by advice, member_id, place
