-- One row for each wanted case and each of the `most` latest entries that count toward its occurrence.

select * from {{ ref('counted_entries', chosen_cases='wanted_cases') }}
qualify coalesce(row_number() over (partition by case_id order by place desc) <= $most, true)
order by place
