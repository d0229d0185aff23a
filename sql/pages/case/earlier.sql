select * from counted_entries(wanted_cases)
qualify coalesce(row_number() over (partition by case_id order by place desc) <= $most, true)
order by place
