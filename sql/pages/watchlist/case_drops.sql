-- One row for each dropped Snapshot among a wanted case's instances, or before its re-snapshots, with its gains.

with listed as (
    select case_id, member_id, unnest(instances_in(evidence), max_depth := 2)
    from {{ ref('alerts') }}
    semi join {{ ref('wanted_cases') }} using (case_id)
),

own_drops as (
    select case_id, drop_moves.*
    from listed
    inner join {{ ref('drop_moves') }} using (trade_date, member_id)
    where record_kind = 'snapshots' and record_id = snapshot_id
    union
    select case_id, drop_moves.*
    from (select distinct case_id, trade_date, member_id, figures ->> 'order_id' as order_id from listed) as runs
    inner join {{ ref('drop_moves') }} using (trade_date, member_id, order_id)
)

select *, count(*) over (partition by case_id) as drops_in_all
from own_drops
where coalesce(move_gain_dollars, trade_gain_dollars) is not null
qualify row_number() over (partition by case_id order by trade_date, snapshot_id) <= $most
order by case_id, trade_date, snapshot_id
