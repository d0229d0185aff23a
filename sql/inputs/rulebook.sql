-- One row for each date in scope, with the parameters in force on it.
-- materialized: table

select scope.trade_date, rulebook_periods.* from {{ ref('scope') }}
asof join {{ ref('rulebook_periods') }} on scope.trade_date >= rulebook_periods.effective
