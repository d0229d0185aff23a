-- One row for each two files of which one names the other's records: how many ids find nothing. Orphaned references on
-- both sides suggest that the id formats differ. On one side alone, the other file is only incomplete.
-- materialized: table

with by_date as (
    select load_id, named_kind, trade_date, count(*) as records, count(named_key) as matched
    from {{ ref('id_references') }}
    group by load_id, named_kind, trade_date
),

-- The file that brought most of the records to be named, on each date.
targets as (
    select trade_date, record_kind as named_kind, mode(load_id) as load_id, count(*) as records
    from {{ ref('trail_rows') }}
    where is_first_row and (record_kind = 'orders' or outcome in ('executed', 'rejected'))
    group by trade_date, record_kind
)

select
    'unmatched_ids' as quality_check,
    by_date.load_id,
    targets.load_id as other_load_id,
    if(named_kind = 'orders', 'order_id', 'snapshot_id') as subject,
    sum(by_date.records) as records,
    if(sum(matched) < 0.4 * sum(targets.records), sum(by_date.records - matched), 0) as suspects,
    10 as least_suspects,
    0.6 as least_share
from by_date
inner join targets using (trade_date, named_kind)
where greatest(by_date.load_id, targets.load_id) >= $first_seq
group by by_date.load_id, targets.load_id, named_kind
