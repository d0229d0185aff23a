-- shown_evidence: the latest evidence of each of these members.

create or replace temp table shown_evidence as
select member_id as shown_for, * from latest_evidence where member_id in (select unnest($ids::varchar[]))
