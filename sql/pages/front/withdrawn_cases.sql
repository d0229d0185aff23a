-- One row for each case that was withdrawn in this run or since.

select distinct case_id from {{ ref('case_events') }}
inner join {{ ref('cases') }} using (case_id)
where run >= $run and not is_raised and status = 'withdrawn'
