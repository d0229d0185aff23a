-- Each of the caller's execution `legs`, in the market that it is verified against: the one that its Snapshot
-- `captured` if it names one, else its live market.

with with_snapshot as (
    select * from {{ ref('legs') }} where snapshot_id is not null
),

without_snapshot as (
    select * from {{ ref('legs') }} where snapshot_id is null
)

select * from {{ ref('on_snapshot_market', legs='with_snapshot', captured='captured') }}
union all by name
select * from {{ ref('on_live_market', legs='without_snapshot') }}
