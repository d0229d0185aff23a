-- One row for each date, check and member whose alert is worked out again. Every other alert stays as it is.
--
-- The dates in scope are redone whole. A repeated check looks back, so a change also reaches the member's later dates,
-- and everyone's through the comparison with the floor. Where another release judged such a date, it is redone only if
-- new evidence of the member's lies in its window.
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
    select
        member_id,
        check_id,
        trade_date,
        max(if(bool_or(is_new_evidence), trade_date, null))
            over (partition by member_id, check_id order by trade_date)
            as new_evidence_on
    from {{ ref('alert_triggers') }}
    group by member_id, check_id, trade_date
),

reached as materialized (
    select
        candidates.*,
        checks.is_repeated,
        coalesce(days.release = $installed_release, true) as is_own,
        changes.trade_date as changed_on,
        changes.new_evidence_on
    from candidates
    -- An earlier release's alert may be of a check that is gone.
    left join {{ ref('checks') }} using (check_id)
    left join {{ ref('days') }} using (trade_date)
    asof left join changes using (member_id, check_id, trade_date)
),

of_other_releases as (
    select * from reached where is_repeated and not is_own and new_evidence_on is not null
)

select trade_date, check_id, member_id from reached
where
    {{ in_scope('trade_date') }}
    or (is_repeated is not null and (trade_date = new_evidence_on or (is_own and trade_date = changed_on)))
    or (is_own and is_repeated and changed_on is not null)
    or (is_own and is_repeated and trade_date >= (select min(trade_date) from changes where member_id is null))
--% if has_rows('dates_of_other_releases')
union
select trade_date, check_id, member_id from of_other_releases
inner join {{ ref('member_windows', ends='of_other_releases') }} using (member_id, trade_date)
where trade_date < new_evidence_on + window_days
--% endif
