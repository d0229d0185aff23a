-- One row for each series of a Snapshot on the dates in scope, with the input columns of pipeline/kinds.py.

select * from {{ ref('snapshots') }} where {{ in_scope('trade_date') }}
