-- The rows of listed_cases that the caller names.
-- materialized: table

select * from {{ ref('listed_cases') }}
semi join {{ ref('wanted_cases') }} using (case_id)
