update rejects set resolved_by = $seq
where
    resolved_by is null
    and list_contains($load_ids::int[], load_id)
    and ($lines::bigint[] = [] or list_contains($lines::bigint[], line));
