select executions.trade_date, executions.execution_id, execution_results.verdict::varchar as verdict
from execution_results
inner join executions using (record_key)
where executions.is_first_row
order by executions.trade_date, executions.execution_id
