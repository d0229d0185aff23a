-- One row for each record that differs since the decision on a wanted case, among the orders whose evidence changed. It
-- has the key of the version that staff saw and of the one that applies now; either may be none.

with changed as (
    select distinct case_id, trade_date, record_kind, record_id from {{ ref('evidence_changes') }}
    semi join {{ ref('wanted_cases') }} using (case_id)
    where record_id is not null
),

versions as materialized (
    select * from {{ ref('record_versions') }}
    where trade_date in (select changed.trade_date from changed)
),

its_orders as (
    select distinct case_id, trade_date, order_id from changed
    inner join versions using (trade_date, record_kind, record_id)
),

its_records as (
    select distinct case_id, trade_date, record_kind, record_id from its_orders
    inner join versions using (trade_date, order_id)
),

compared as (
    select
        case_id,
        trade_date,
        record_kind,
        record_id,
        arg_min(record_key, coalesce(superseded_by, 2_147_483_647))
        filter (load_of(record_key) < decided.seq and coalesce(superseded_by > decided.seq, true)) as key_before,
        max(record_key) filter (superseded_by is null) as key_now
    from its_records
    inner join versions using (trade_date, record_kind, record_id)
    inner join {{ ref('current_decisions') }} as decided using (case_id)
    group by case_id, trade_date, record_kind, record_id
)

select * from compared
where key_before is distinct from key_now
order by trade_date, record_kind, record_id
