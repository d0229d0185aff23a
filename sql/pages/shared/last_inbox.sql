-- One row: the folder in which the last night looked.

select arg_max(body ->> 'inbox', seq) as inbox from {{ ref('journal') }}
where entry_type = 'run'
