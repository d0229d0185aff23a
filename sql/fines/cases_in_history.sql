-- One row for each open or confirmed case that the history lists under its own date: the member has been fined for it.

select same_case_id as case_id, reference from {{ ref('fines') }}
where occurred_on = date_of(same_case_id)
