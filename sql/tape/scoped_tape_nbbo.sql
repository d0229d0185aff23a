-- The rows of tape_nbbo on the dates in scope.

select * from {{ ref('tape_nbbo') }} where {{ in_scope('trade_date') }}
