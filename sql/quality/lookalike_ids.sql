-- At most one row: an id in one file that another file has in another spelling.

with written as (
    select distinct load_id, trade_date, if($column_name = 'order_id', order_id, snapshot_id) as id
    from {{ ref('trail_rows') }}
    where load_id in ($load_id, $other_load_id)
)

select own.id, other.id as other_id
from written as own
inner join written as other on own.trade_date = other.trade_date and bare_id(own.id) = bare_id(other.id)
where own.load_id = $load_id and other.load_id = $other_load_id and own.id <> other.id
order by own.id, other.id
limit 1
