-- One row for each file of this run whose orders replace an id that is taken for a placeholder.

with new_orders as not materialized (
    select * from {{ ref('order_rows') }} where is_first_row
)

select file, min(replaces) as replaces, count(*) as orders
from {{ ref('replacements', order_facts='new_orders') }}
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
where is_placeholder and loads.load_id >= $first_seq
group by load_id, file
order by load_id
