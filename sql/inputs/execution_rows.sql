-- One row for each leg or fill of an execution on the dates in scope, with the input columns of pipeline/kinds.py.

select * from {{ ref('executions') }} where {{ in_scope('trade_date') }}
