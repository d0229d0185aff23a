-- One row for each case that the caller names.

select unnest($case_ids::varchar[]) as case_id
