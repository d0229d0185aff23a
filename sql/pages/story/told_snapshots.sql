-- One row for each Snapshot in story_snapshots of these `order_ids`, with its results and its source.

select
    story_snapshots.trade_date, record_key, snapshot_id, order_id, story_snapshots.member_id,
    announced_at, taken_at, ended_at, outcome, entry_task, line, source_lines, loads.file, rulebook.timer_ns,
    results.* exclude (trade_date, record_key, member_id)
from {{ ref('story_snapshots') }}
inner join (select * from {{ ref('snapshot_results') }} where {{ in_scope('trade_date') }}) as results
    using (record_key)
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
inner join {{ ref('rulebook') }} on story_snapshots.trade_date = rulebook.trade_date
where is_first_row and order_id in (select unnest($order_ids::varchar[]))
order by taken_at, snapshot_id
