-- One row for each date in scope and option class, as the class was listed on that date.
-- materialized: table
-- only_if: classes

select scope.trade_date, classes.root, classes.etf, classes.penny, classes.multiplier
from {{ ref('scope') }}
inner join {{ ref('classes') }} on coalesce(scope.trade_date >= classes.valid_from, true)
qualify row_number() over (partition by scope.trade_date, classes.root order by classes.valid_from desc nulls last) = 1
