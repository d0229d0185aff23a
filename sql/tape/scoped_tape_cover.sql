-- The rows of tape_cover on the dates in scope.

select * from {{ ref('tape_cover') }} where {{ in_scope('trade_date') }}
