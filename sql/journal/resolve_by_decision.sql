-- A decision answers the worklist rows for its case that were set aside before it.

update rejects set resolved_by = decisions.seq
from decisions, loads
where
    decisions.seq between $first_seq and $last_seq
    and rejects.record_id = decisions.case_id
    and rejects.load_id = loads.load_id
    and loads.kind = 'decisions'
    and rejects.load_id < decisions.seq
    and rejects.resolved_by is null;
