-- One row for each decided case: its last decision that stands, unless that reopened it.

select * from {{ ref('decisions') }}
where
    seq in (select max(made.seq) from {{ ref('standing_decisions') }} as made group by made.case_id)
    and decision <> 'reopen'
