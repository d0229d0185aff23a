-- Changes whenever anything that parts/strength.html shows of a case does.

create or replace temp view strength_versions as select case_id, digest(strengths) as strength_hash from strengths;
