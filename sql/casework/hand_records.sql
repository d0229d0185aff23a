-- One row for each record that staff named when they opened a wanted case by hand, with the key of its current version.

with named as (
    select * from {{ ref('named_records') }} semi join {{ ref('wanted_cases') }} using (case_id)
),

current_records as (
    select 'orders' as record_kind, order_id as record_id, trade_date, member_id, record_key from {{ ref('orders') }}
    where is_first_row
    union all
    select 'snapshots' as record_kind, snapshot_id as record_id, trade_date, member_id, record_key
    from {{ ref('snapshots') }}
    where is_first_row
    union all
    select 'executions' as record_kind, execution_id as record_id, trade_date, member_id, record_key
    from {{ ref('executions') }}
    where is_first_row
),

on_those_dates as (
    select * from current_records where trade_date in (select named.trade_date from named)
)

select named.*, if(on_those_dates.member_id = member_of(case_id), on_those_dates.record_key, null) as live_key
from named
left join on_those_dates using (trade_date, record_kind, record_id)
order by case_id, trade_date, named.record_key
