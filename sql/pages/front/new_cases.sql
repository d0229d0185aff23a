-- One row for each open case that was raised in this run or since.

select * from {{ ref('listed_cases') }}
where
    status = 'open'
    and case_id in (select case_events.case_id from {{ ref('case_events') }} where run >= $run and is_raised)
order by strength_rank, trade_date desc, member_id, advice
