-- One row for each case whose strength is worked out again: its alerts changed, or the evidence up to its date may
-- have.
-- materialized: table

with known as (
    select case_id, trade_date from {{ ref('alerts') }}
    union all
    select case_id, trade_date from {{ previous('strengths') }}
),

candidates as (
    select case_id, trade_date from {{ changes('alerts') }}
    union
    select case_id, trade_date from known
    where trade_date >= (select min(stale.trade_date) from {{ ref('stale_watch_dates') }} as stale)
)

select case_id from candidates
anti join {{ ref('dates_of_other_releases') }} using (trade_date)
where case_id is not null
