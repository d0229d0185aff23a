-- One row for each Snapshot of these months, with what the rules made of it.

with wanted as (
    select *, date_trunc('month', trade_date)::date as first_day
    from {{ ref('snapshots') }}
    where is_first_row and trade_date between $first and $last and list_contains($months::date[], first_day)
),

found as (
    select record_key, list(check_id order by check_id) as checks
    from {{ ref('instances') }}
    semi join wanted using (record_key)
    group by record_key
)

select
    record_key,
    first_day, wanted.trade_date, wanted.member_id, name, wanted.snapshot_id, wanted.order_id, taken_at, outcome,
    results.legs, results.elapsed_ns, results.allowance_ns, results.is_slow, results.doomed_because, results.is_valid,
    results.followed_up_at, move_gain_dollars, trade_gain_dollars,
    coalesce(found.checks, []) as checks
from wanted
inner join {{ ref('snapshot_results') }} as results using (record_key)
left join {{ ref('drop_moves') }} using (record_key)
left join found using (record_key)
left join {{ ref('roster') }} on wanted.member_id = roster.member_id
order by taken_at, wanted.snapshot_id
