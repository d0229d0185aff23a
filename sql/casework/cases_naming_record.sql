-- One row for each of `dated_ids` and each of the member's cases that rests on a record of its trade, with that record.

with named as (
    select case_id, unnest(records) as record from {{ ref('alerts') }} where member_id = $member_id
    union
    select case_id, trade_date || '/' || record_id as record from {{ ref('named_records') }}
)

select distinct case_id, advice, status, trade_records.record_id, dated_id
from {{ ref('cases') }}
inner join named using (case_id)
inner join {{ ref('trade_records') }} on named.record = trade_records.trade_date || '/' || trade_records.record_id
where member_id = $member_id
order by case_id, trade_records.record_id
