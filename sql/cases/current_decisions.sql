-- One row for each decided case: its last decision, unless that reopened it.

select * from {{ ref('decisions') }}
where seq in (select max(made.seq) from {{ ref('decisions') }} as made group by made.case_id) and decision <> 'reopen'
