-- The ladder's entries in the variable `period`, and each advice's totals by member, by firm and in all.

create or replace temp macro in_period(day, member) as
day between getvariable('period').first and getvariable('period').last
and getvariable('period').member_id in ('', member);

create or replace temp table period_entries as
with confirmations as (
    select case_id as reference, 'confirmed' as status, max(decided_at) as confirmed_at
    from decisions
    where decision = 'confirm'
    group by case_id
)

select priced_fines.*, roster.name, roster.firm, confirmations.confirmed_at
from priced_fines
left join roster using (member_id)
left join confirmations using (reference, status)
where in_period(occurred_on, member_id);

create or replace temp table period_totals as
select
    case when grouping(member_id) = 0 then 'member' when grouping(firm) = 0 then 'firm' else 'all' end as level,
    advice,
    member_id,
    firm,
    count(assessed_occurrence) as confirmed,
    coalesce(sum(assessed_fine), 0) as assessed,
    count(assessed_occurrence) - count(assessed_fine) as referred,
    count(projected_occurrence) as open,
    coalesce(sum(projected_fine), 0) as projected,
    count(projected_occurrence) - count(projected_fine) as projected_referrals
from period_entries
group by grouping sets ((advice, member_id), (advice, firm), (advice));
