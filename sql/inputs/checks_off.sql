-- One row for each date in scope and check that the rulebook turns off on it.
-- materialized: table

select trade_date, check_id from {{ ref('rulebook') }} cross join {{ ref('checks') }}
where check_modes[check_id] = 'off'
