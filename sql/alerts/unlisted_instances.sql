-- One row for each recent instance that a new alert may list: it is in no decided case, nor in one opened by hand,
-- and no alert that stays lists it.
-- materialized: table

with listed as (
    select check_id, member_id, unnest(records) as record from {{ previous('alerts') }}
    anti join {{ ref('stale_alerts') }} using (trade_date, check_id, member_id)
    where trade_date > (select earliest_window from {{ ref('alert_reach') }})
),

recent as (
    select *, trade_date || '/' || record_id as record from {{ ref('instances') }}
    semi join {{ ref('stale_alerts') }} using (check_id, member_id)
    where trade_date > (select earliest_window from {{ ref('alert_reach') }})
)

select * exclude (record) from recent
anti join (
    select check_id, trade_date, record_kind, record_id from {{ ref('claimed_records') }}
    inner join {{ ref('checks') }} on advice_of(case_id) = checks.advice and checks.kind = 'conduct'
) as named using (check_id, trade_date, record_kind, record_id)
anti join listed using (check_id, member_id, record)
-- Whoever the member is now: a corrected member id must not let one Snapshot be charged to two.
anti join {{ ref('decided_instances') }} using (check_id, trade_date, record_kind, record_id)
