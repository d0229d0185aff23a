select counted_entries.* from counted_entries
semi join wanted_cases using (case_id)
qualify coalesce(row_number() over (partition by case_id order by place desc) <= $most, true)
order by place
