-- One row for each record with this id, order, series or root; on a given date also this member's, or all of them.

with legs as (
    select 'Order' as kind, order_id as record_id, trade_date, order_id, member_id, symbol
    from {{ ref('orders') }}
    union all
    select 'Snapshot' as kind, snapshot_id as record_id, trade_date, order_id, member_id, symbol
    from {{ ref('snapshots') }}
    union all
    select 'Execution' as kind, execution_id as record_id, trade_date, order_id, member_id, symbol
    from {{ ref('executions') }}
),

latest as (
    select kind, record_id, trade_date, order_id, member_id, list(distinct symbol order by symbol) as symbols
    from legs
    where
        coalesce(trade_date = $day::date, true)
        and (
            $words in (lower(record_id), lower(order_id))
            or replace($words, ' ', '') in (lower(replace(symbol, ' ', '')), lower(trim(symbol[:-16])))
            or (
                $day::date is not null
                and ($words = '' or member_id in (select found_members.member_id from {{ ref('found_members') }}))
            )
        )
    group by all
    order by trade_date desc, order_id asc, kind asc, record_id asc
    limit $most
)

select * from latest
left join {{ ref('roster') }} using (member_id)
order by trade_date desc, order_id asc, kind asc, record_id asc
