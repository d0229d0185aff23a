-- A decision on the cases in `wanted_cases` takes instances or frees them, so their alerts are worked out again.

insert into changed_cases select case_id from wanted_cases;

insert into changed_instances by name
with listed as (
    select listed.*, cases.needs_another_look, cases.trade_date as case_date
    from listed_in(wanted_cases) as listed
    inner join cases using (case_id)
)

select member_id, check_id, case_date as trade_date, needs_another_look as is_new_evidence from listed
union
select member_id, check_id, trade_date, needs_another_look as is_new_evidence from listed
union
-- A correction may have given the instance to another member.
select instances.member_id, check_id, trade_date, needs_another_look as is_new_evidence
from listed
inner join instances using (check_id, trade_date, record_kind, record_id);
