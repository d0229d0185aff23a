-- The rows of trail_records on the dates in scope, each with the load that brought it.

select *, load_of(record_key) as load_id from {{ ref('trail_records') }} where {{ in_scope('trade_date') }}
