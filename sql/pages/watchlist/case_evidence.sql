-- One row for each wanted case and pattern that bears on it, with the evidence as known on its date.

with wanted as (
    select case_id, member_id, cases.trade_date, unnest(patterns) as pattern
    from {{ ref('cases') }}
    semi join {{ ref('wanted_cases') }} using (case_id)
    inner join {{ ref('strengths') }} using (case_id)
),

own_evidence as (
    select * from {{ ref('watch_evidence') }} semi join wanted using (member_id, pattern)
)

select wanted.case_id as shown_for, own_evidence.*
from wanted
asof join own_evidence using (member_id, pattern, trade_date)
