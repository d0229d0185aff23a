-- One row for each stale case that is decided.
-- materialized: table

select case_id from {{ ref('current_decisions') }} semi join {{ ref('stale_cases') }} using (case_id)
