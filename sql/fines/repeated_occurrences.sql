-- One row for each occurrence in the history that has the member, the advice and the date of a case that counts, and
-- another reference. If they are one event, it is on the ladder twice.

select case_id, cases.status, reference, load_of(record_key) as load_id
from {{ ref('cases') }}
inner join {{ ref('history') }}
    on cases.member_id = history.member_id and cases.advice = history.advice and cases.trade_date = history.occurred_on
where cases.status in ('open', 'confirmed') and reference <> case_id
