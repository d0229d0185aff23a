-- One row for each of a member's open or confirmed cases under one advice that rests on a `record`, given as DATE/ID.

with named as (
    select case_id, unnest(records) as record from {{ ref('alerts') }} where member_id = $member_id
    union all
    select case_id, trade_date || '/' || record_id as record from {{ ref('named_records') }}
)

select case_id from {{ ref('cases') }}
semi join (select * from named where record = $record) as naming using (case_id)
where member_id = $member_id and advice = $advice and status in ('open', 'confirmed')
order by case_id
