-- One row for each record that staff named when they opened a wanted case by hand, with the key of its current version.

with named as (
    select * from {{ ref('named_records') }} semi join {{ ref('wanted_cases') }} using (case_id)
),

on_those_dates as (
    select * from {{ ref('record_versions') }}
    where superseded_by is null and trade_date in (select named.trade_date from named)
)

select named.*, if(on_those_dates.member_id = member_of(case_id), on_those_dates.record_key, null) as live_key
from named
left join on_those_dates using (trade_date, record_kind, record_id)
order by case_id, trade_date, named.record_key
