-- One row for each member whose id, name or firm holds the words. A search for a date finds only cases and records.

select * from {{ ref('known_members') }}
where $day::date is null and contains(lower(concat_ws(' ', member_id, name, firm)), $words)
order by member_id
limit $most
