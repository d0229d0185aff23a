-- One row for each time of a sampled record, beside another of its times that is seldom more than minutes away.
-- materialized: table

with listed as (
    select
        load_id, member_id,
        [
            ('received_at', received_at, entered_at),
            ('entered_at', entered_at, received_at),
            ('represented_at', represented_at, entered_at),
            ('market_requested_at', market_requested_at, entered_at)
        ] as times
    from {{ ref('sampled_orders') }}
    where (product = 'standard' and not paper_ticket) is not false
    union all
    select
        load_id, member_id,
        [
            ('taken_at', taken_at, coalesce(ended_at, announced_at)),
            ('announced_at', announced_at, taken_at),
            ('ended_at', ended_at, taken_at)
        ] as times
    from {{ ref('sampled_snapshots') }}
    union all
    select
        load_id, member_id,
        [
            ('submitted_at', submitted_at, reported_at),
            ('reported_at', reported_at, submitted_at),
            ('processed_at', processed_at, submitted_at)
        ] as times
    from {{ ref('sampled_executions') }}
)

select load_id, member_id, time[1] as column_name, time[2] as own_at, time[3] as other_at
from (select load_id, member_id, unnest(times) as time from listed) as each_time
where own_at is not null
