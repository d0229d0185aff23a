-- One row for each alert of a stale case that is decided, with whether it still meets its rule.
-- materialized: table

select * from {{ ref('alert_tests', chosen_cases='stale_decided_cases') }}
