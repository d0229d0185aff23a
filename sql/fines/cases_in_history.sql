-- One row for each open case that the history lists under its own date. The member has been fined for it already.

select same_case_id as case_id, reference from {{ ref('fines') }}
where same_case_status = 'open' and occurred_on = date_of(same_case_id)
