-- One row for each date and member, with counts of their records and outcomes.
-- replaces: scope using (trade_date)

select
    trade_date,
    member_id,
    count(*) filter (record_kind = 'orders') as orders,
    count(*) filter (record_kind = 'executions') as executions,
    count(outcome) as snapshots,
    count(*) filter (outcome = 'executed') as executed,
    count(*) filter (outcome = 'rejected') as rejected,
    count(*) filter (outcome = 'cancelled') as cancelled,
    count(*) filter (outcome = 'expired') as expired,
    count(*) filter (is_abandoned) as abandoned,
    count(*) filter (is_slow) as slow,
    count(distinct snapshot_id) filter (snapshot_key is null) as missing_snapshots
from {{ ref('record_facts') }}
where record_kind <> 'carried'
group by trade_date, member_id
