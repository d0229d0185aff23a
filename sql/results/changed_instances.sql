-- Notes whose instances were just judged, and whose differ from before.

insert into changed_instances by name
with both_times as (
    select * from instances_before
    union all
    select * from instances
    semi join (select check_id from checks where kind = 'conduct' or is_repeated) as watched using (check_id)
    where in_scope(trade_date)
),

compared as (
    select member_id, check_id, trade_date, count(*) = 1 as differs
    from both_times
    group by member_id, check_id, trade_date, record_key, figures::varchar
)

select member_id, check_id, trade_date, bool_or(differs) as is_new_evidence
from compared
group by member_id, check_id, trade_date;

-- More or fewer Snapshots change a share.
insert into changed_instances by name
with both_times as (
    select * from member_days_before
    union all
    select trade_date, member_id, snapshots, executed + rejected as submitted from member_days
    where in_scope(trade_date)
),

differing as (
    select trade_date, member_id from both_times
    where snapshots > 0
    group by trade_date, member_id, snapshots, submitted
    having count(*) = 1
)

select distinct member_id, check_id, trade_date, true as is_new_evidence
from differing
cross join checks
where checks.share_of is not null;
