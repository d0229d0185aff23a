-- One row for each date, check and member whose alert is worked out again. Every other alert stays as it is.
--
-- The dates in scope are redone whole. A repeated check looks back, so a change also reaches the member's later dates.
-- Where another release judged such a date, it is redone only if new evidence lies in its window.
-- materialized: table
-- only_if: alert_triggers

with known as (
    select trade_date, check_id, member_id from {{ ref('instances') }}
    union all
    select trade_date, check_id, member_id from {{ previous('alerts') }}
    union all
    select case_date as trade_date, check_id, member_id from {{ ref('decided_instances') }}
),

candidates as (
    select distinct trade_date, check_id, member_id from known
    where trade_date >= (select first_change from {{ ref('alert_reach') }})
),

changes as (
    select member_id, check_id, trade_date, bool_or(is_new_evidence) as is_new_evidence
    from {{ ref('alert_triggers') }}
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
    inner join {{ ref('checks') }} using (check_id)
    asof join last_changes
        on
            candidates.member_id = last_changes.member_id
            and candidates.check_id = last_changes.check_id
            and candidates.trade_date >= last_changes.trade_date
    asof join {{ ref('rulebook_periods') }} on candidates.trade_date >= rulebook_periods.effective
)

select trade_date, check_id, member_id from candidates
semi join {{ ref('scope') }} using (trade_date)
union
select trade_date, check_id, member_id from reached
left join {{ ref('days') }} using (trade_date)
where
    trade_date < new_evidence_on + reach_days
    or (coalesce(days.release = $installed_release, true) and (is_repeated or trade_date = changed_on))
