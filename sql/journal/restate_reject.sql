-- A row of a file of steps that had to wait is still set aside, for another reason.

update rejects set reason = $reason
where
    list_contains($load_ids::int[], load_id)
    and source_file is not distinct from $source_file::varchar
    and list_contains($lines::bigint[], line);
