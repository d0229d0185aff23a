-- One row for each wanted case and kind of gap in its member's audit trail within its window, with the first of them.

select
    case_id,
    figures ->> 'gap' as gap,
    record_kind,
    count(*) as records,
    min(trade_date) as trade_date,
    arg_min(record_id, (trade_date, record_id)) as record_id
from {{ ref('case_windows') }}
semi join {{ ref('wanted_cases') }} using (case_id)
inner join {{ ref('instances') }} using (member_id)
where check_id = 'audit_trail_gap' and instances.trade_date between first_date and last_date
group by case_id, gap, record_kind
order by record_kind, gap
