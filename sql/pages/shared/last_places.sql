-- One row: the folder in which the last night looked, and the path of the config in force unless it is the home's own.

select
    arg_max(body ->> 'inbox', seq) filter (entry_type = 'run') as inbox,
    arg_max_null(body ->> 'given_as', seq) filter (entry_type = 'config') as config
from {{ ref('journal') }}
where entry_type in ('run', 'config')
