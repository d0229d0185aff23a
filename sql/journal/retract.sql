-- Marks a file's loads as retracted. Its own rejects close, and those that it had answered open again.

update loads set retracted_by = getvariable('retraction').seq
where sha256 = getvariable('retraction').sha256 and load_id < getvariable('retraction').seq and retracted_by is null;

update rejects set resolved_by = null
where resolved_by in (select load_id from loads where retracted_by = getvariable('retraction').seq);

update rejects set resolved_by = loads.retracted_by
from loads
where rejects.load_id = loads.load_id and loads.retracted_by is not null and rejects.resolved_by is null;
