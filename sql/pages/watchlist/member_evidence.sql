-- The rows of latest_evidence of these members.

select member_id as shown_for, * from {{ ref('latest_evidence') }}
where member_id in (select unnest($ids::varchar[]))
