-- A retracted file's own rejects close, and those that it had answered open again.

update rejects set resolved_by = null
where resolved_by in (select load_id from loads where retracted_by = $retraction);

update rejects set resolved_by = loads.retracted_by
from loads
where
    rejects.load_id = loads.load_id and loads.retracted_by <= $retraction and rejects.resolved_by is null;
