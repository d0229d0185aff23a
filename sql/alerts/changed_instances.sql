-- One row or more for each member, check and date whose instances were just judged. `is_new_evidence` says that they,
-- or the Snapshots that they are a share of, differ from before.
-- materialized: table

with watched as (
    select check_id, share_of from {{ ref('checks') }}
    where kind = 'conduct' or is_repeated
),

differing_instances as (
    select member_id, check_id, trade_date from {{ changes('instances') }}
    semi join watched using (check_id)
    group by member_id, check_id, trade_date, record_key, figures::varchar
    having count(*) = 1
),

changed_days as (
    select * from {{ changes('member_days') }}
),

-- More or fewer Snapshots change a share.
differing_totals as (
    select member_id, trade_date from {{ ref('share_bases', member_days='changed_days') }}
    where snapshots > 0
    group by member_id, trade_date, snapshots, submitted
    having count(*) = 1
)

select member_id, check_id, trade_date, false as is_new_evidence from {{ ref('instances') }}
semi join watched using (check_id)
where {{ in_scope('trade_date') }}
union all
select member_id, check_id, trade_date, true as is_new_evidence from differing_instances
union all
select member_id, check_id, trade_date, true as is_new_evidence from differing_totals
cross join watched
where share_of is not null
