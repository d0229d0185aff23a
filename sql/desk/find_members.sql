-- The members whose id, name or firm holds the words. A search for a date is for that date's cases and records.

select * from known_members
where $day::date is null and contains(lower(concat_ws(' ', member_id, name, firm)), $words)
order by member_id
limit $most
