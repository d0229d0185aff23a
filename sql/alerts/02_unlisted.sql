-- unlisted: the recent instances that a new alert may list. No decision owns them, and no alert that stays lists them.

create or replace temp table unlisted as
with listed as (
    select check_id, member_id, unnest(records) as record from alerts
    where trade_date > getvariable('earliest_window')
),

recent as (
    select *, trade_date || '/' || record_id as record from instances
    semi join redone using (check_id, member_id)
    where trade_date > getvariable('earliest_window')
)

select * exclude (record) from recent
anti join listed using (check_id, member_id, record)
-- Whoever the member is now: a corrected member id must not let one Snapshot be charged to two.
anti join owned using (check_id, trade_date, record_kind, record_id);
