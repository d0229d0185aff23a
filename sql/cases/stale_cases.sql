-- One row for each case that is worked out again: staff have just acted on it, the caller asks for it, or its alerts or
-- its decided instances were redone.
-- materialized: table

select case_id from {{ ref('wanted_cases') }}
union
select case_id from {{ previous('cases') }}
where trade_date >= $redo_from or ($is_rulebook_new and release = $installed_release)
--% if has_rows('alert_triggers')
union
select case_id from {{ ref('replaced_alerts') }}
where case_id is not null
union
select case_id from {{ changes('alerts') }}
where case_id is not null
union
select case_id from {{ ref('decided_instances') }}
semi join (select * from {{ ref('alert_triggers') }} where is_new_evidence) as changed
    using (member_id, check_id, trade_date)
--% endif
