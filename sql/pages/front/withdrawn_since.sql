select distinct case_id from case_events
inner join cases using (case_id)
where run >= $run and not is_raised and status = 'withdrawn'
