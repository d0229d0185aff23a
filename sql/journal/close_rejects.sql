update rejects set resolved_by = $seq
where
    resolved_by is null
    and list_contains($load_ids::int[], load_id)
    and ($source_file::varchar is null or source_file = $source_file)
    and ($lines::bigint[] = [] or list_contains($lines::bigint[], line));
