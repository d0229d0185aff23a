-- One row for each case that was withdrawn in this run or since, with the cause as its `reason`.

select * from {{ ref('case_reviews') }}
left join {{ ref('roster') }} using (member_id)
where
    outcome = 'withdrawn'
    and closed_seq in (select case_events.seq from {{ ref('case_events') }} where case_events.run >= $run)
order by case_id
