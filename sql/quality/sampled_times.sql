-- One row for each time of a sampled record, beside another of its times that is seldom more than minutes away.
-- materialized: table

with listed as (
    select
        load_id,
        member_id,
        unnest([
            ('received_at', received_at, entered_at),
            ('entered_at', entered_at, received_at),
            ('represented_at', represented_at, entered_at),
            ('market_requested_at', market_requested_at, entered_at),
            ('taken_at', taken_at, coalesce(ended_at, announced_at)),
            ('announced_at', announced_at, taken_at),
            ('ended_at', ended_at, taken_at),
            ('submitted_at', submitted_at, reported_at),
            ('reported_at', reported_at, submitted_at),
            ('processed_at', processed_at, submitted_at)
        ]::struct(column_name varchar, own_at bigint, other_at bigint)[], max_depth := 2)
    from {{ ref('sampled_records') }}
    where (product = 'standard' and not paper_ticket) is not false
)

select
    *,
    column_name in ('received_at', 'taken_at', 'submitted_at') as is_main_time,
    if(is_whole_hours(own_at - other_at, 2), round(hours_in(own_at - other_at)), null) as whole_hours_apart
from listed
where own_at is not null
