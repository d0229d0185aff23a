-- One row for each reason to work out alerts again: a date that was just judged or weighed, or a member's instances of
-- a check that were judged, decided again, or are waiting.
-- materialized: table

select null::varchar as member_id, null::varchar as check_id, trade_date, false as is_new_evidence
from {{ ref('reweighed_dates') }}
--% if has_rows('scope')
union all
select member_id, check_id, trade_date, is_new_evidence from {{ ref('changed_instances') }}
--% endif
--% if has_rows('redecided_cases')
union all
select member_id, check_id, trade_date, is_new_evidence from {{ ref('redecided_instances') }}
--% endif
--% if has_rows('holds')
union all
select member_id, check_id, trade_date, is_new_evidence from {{ ref('waiting_alerts') }}
--% endif
