-- One row for each instance of audit_trail_gap whose missing record was delivered, or may have been, and is not loaded.
-- That is no failure of the Exchange's systems, so pages do not show it as one.
-- materialized: table
-- only_if: unloaded

with order_ids as (
    select trade_date, record_key, order_id from {{ ref('trail_records') }} where record_kind <> 'orders'
),

sought as (
    select distinct
        trade_date, check_id, member_id, record_key, order_id,
        case figures ->> 'gap'
            when 'its order is unknown' then 'orders'
            when 'it names a Snapshot that is missing' then 'snapshots'
            when 'submitted, but no execution with that status names it' then 'executions'
        end as kind
    from {{ ref('instances') }}
    inner join order_ids using (trade_date, record_key)
    where check_id = 'audit_trail_gap' and trade_date >= (select min(unloaded.trade_date) from {{ ref('unloaded') }})
)

-- An order may have been set aside on an earlier date, and carried over.
select sought.trade_date, check_id, sought.member_id, record_key from sought
inner join {{ ref('unloaded') }} using (kind, order_id)
where sought.trade_date = unloaded.trade_date or (kind = 'orders' and sought.trade_date > unloaded.trade_date)
union
-- What is not loaded and names no order may be of any.
select trade_date, check_id, sought.member_id, record_key from sought
inner join (select distinct * from {{ ref('unloaded') }} where order_id is null) as unloaded using (trade_date, kind)
where coalesce(sought.member_id = unloaded.member_id, true)
