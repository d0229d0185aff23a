select adjustments.*, roster.name from adjustments
left join roster using (member_id)
where in_period(trade_date, member_id)
order by member_id, trade_date, case_id
