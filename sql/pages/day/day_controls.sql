-- One row for each instance of a control alert on the dates in scope. A failing control can flag every record of a day,
-- so a page takes the first of each check; the export has them all.

select instances.*, roster.name, loads.file, line_of(record_key) as line
from {{ ref('instances') }}
semi join (select * from {{ ref('alerts') }} where kind = 'control') as controls using (trade_date, check_id, member_id)
anti join {{ ref('explained_gaps') }} using (check_id, record_key)
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
left join {{ ref('roster') }} using (member_id)
where {{ in_scope('trade_date') }}
qualify row_number() over (partition by trade_date, check_id order by record_key) <= 1000
order by trade_date, check_id, record_key
