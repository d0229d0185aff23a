-- redone: the alerts to work out again, by date, check and member. Every other alert stays as it is.
--
-- The dates in scope are redone whole. A repeated check looks back, so a change also reaches the member's later dates.
-- Where another release judged such a date, it is redone only if new evidence lies in its window.

set variable first_change = least(getvariable('scope_from'), (select min(trade_date) from changed_instances));
set variable earliest_window = getvariable('first_change') - (select max(window_days)::int from rulebook_periods);

create or replace temp table owned as select * from owned_since(getvariable('earliest_window'));

create or replace temp table redone as
with candidates as (
    select trade_date, check_id, member_id from instances where trade_date >= getvariable('first_change')
    union
    select trade_date, check_id, member_id from alerts where trade_date >= getvariable('first_change')
    union
    select case_date as trade_date, check_id, member_id from owned where case_date >= getvariable('first_change')
),

changes as (
    select member_id, check_id, trade_date, bool_or(is_new_evidence) as is_new_evidence
    from changed_instances
    group by member_id, check_id, trade_date
),

last_changes as (
    select
        member_id,
        check_id,
        trade_date,
        max(if(is_new_evidence, trade_date, null))
            over (partition by member_id, check_id order by trade_date)
            as new_evidence_on
    from changes
),

reached as (
    select
        candidates.*,
        last_changes.trade_date as changed_on,
        last_changes.new_evidence_on,
        checks.is_repeated,
        if(checks.is_repeated, rulebook_periods.window_days::int, 1) as reach_days
    from candidates
    inner join checks using (check_id)
    asof join last_changes
        on
            candidates.member_id = last_changes.member_id
            and candidates.check_id = last_changes.check_id
            and candidates.trade_date >= last_changes.trade_date
    asof join rulebook_periods on candidates.trade_date >= rulebook_periods.effective
)

select trade_date, check_id, member_id from candidates
semi join scope using (trade_date)
union
select trade_date, check_id, member_id from reached
left join days using (trade_date)
where
    trade_date < new_evidence_on + reach_days
    or (coalesce(days.release = getvariable('release'), true) and (is_repeated or trade_date = changed_on));

insert into unkept
select distinct 'holds' as table_name, trade_date::varchar as key from holds
semi join redone using (trade_date, check_id, member_id);

delete from holds using redone
where
    holds.trade_date = redone.trade_date and holds.check_id = redone.check_id and holds.member_id = redone.member_id;

create or replace temp table replaced_alerts as
select * from alerts
semi join redone using (trade_date, check_id, member_id);

delete from alerts using redone
where
    alerts.trade_date = redone.trade_date
    and alerts.check_id = redone.check_id
    and alerts.member_id = redone.member_id;
