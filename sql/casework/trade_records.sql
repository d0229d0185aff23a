-- One row for each of `dated_ids`, which are DATE/ID, and for each other record of its trade: a Snapshot and an
-- execution that names it are one trade. Only those others have a `record_kind`.

with asked as (
    select dated_id, dated_id[:10]::date as trade_date, dated_id[12:] as record_id
    from (select unnest($dated_ids::varchar[]) as dated_id) as given
),

links as (
    select
        trade_date,
        unnest([execution_id, snapshot_id]) as record_id,
        unnest(['snapshots', 'executions']) as other_kind,
        unnest([snapshot_id, execution_id]) as other_id
    from {{ ref('executions') }}
    where trade_date in (select asked.trade_date from asked) and snapshot_id is not null
)

select dated_id, trade_date, null::varchar as record_kind, record_id from asked
union
select dated_id, trade_date, other_kind as record_kind, other_id as record_id
from asked
inner join links using (trade_date, record_id)
