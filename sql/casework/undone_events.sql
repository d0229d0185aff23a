-- One row for each decision or step that an `undo` has taken back.

select unnest(from_json(details -> 'undoes', '["int"]')) as seq, steps.seq as undone_by, happened_on as undone_on
from {{ ref('steps') }}
where action = 'undo'
