-- shown_evidence: for each of the wanted cases, the evidence in the patterns that bear on it, as known on its date.

create or replace temp table shown_evidence as
with wanted as (
    select case_id, member_id, wanted_cases.trade_date, unnest(patterns) as pattern
    from wanted_cases
    inner join strengths using (case_id)
),

own_evidence as (
    select * from watch_evidence semi join wanted using (member_id, pattern)
)

select wanted.case_id as shown_for, own_evidence.*
from wanted
asof join own_evidence using (member_id, pattern, trade_date);
