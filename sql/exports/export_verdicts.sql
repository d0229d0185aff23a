-- One row for each execution.

select executions.trade_date, executions.execution_id, execution_results.verdict::varchar as verdict
from {{ ref('execution_results') }}
inner join {{ ref('executions') }} using (record_key)
where executions.is_first_row
order by executions.trade_date, executions.execution_id
