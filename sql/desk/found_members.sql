-- One row for each member whose id, name or firm holds the words.

select * from {{ ref('known_members') }}
where $words <> '' and contains(lower(concat_ws(' ', member_id, name, firm)), $words)
order by member_id
limit $most
