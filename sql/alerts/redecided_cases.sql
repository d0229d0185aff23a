-- One row for each wanted case that had a decision before the one just made, or that has just had something undone.
-- materialized: table

select case_id, trade_date, needs_another_look from {{ previous('cases') }}
semi join {{ ref('wanted_cases') }} using (case_id)
where status not in ('open', 'withdrawn') or $is_undoing
