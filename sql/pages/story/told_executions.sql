-- One row for each execution in story_executions of these `order_ids`, with its verdict and its source.

select
    story_executions.trade_date, record_key, execution_id, snapshot_id, order_id, member_id,
    submitted_at, reported_at, status, method, reject_reason, line, source_lines, loads.file, results.verdict
from {{ ref('story_executions') }}
inner join (select * from {{ ref('execution_results') }} where {{ in_scope('trade_date') }}) as results
    using (record_key)
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
where is_first_row and order_id in (select unnest($order_ids::varchar[]))
order by submitted_at, execution_id
