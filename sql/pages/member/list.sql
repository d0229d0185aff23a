-- Each member's page, with a fingerprint of all that it shows.

with shown as (
    select member_id, digest(listed_cases) as part from listed_cases
    union all
    select member_id, digest(member_months) as part from member_months
    union all
    select member_id, digest(marked_fines) as part from marked_fines
    union all
    select member_id, version as part from member_evidence_versions
)

select
    known_members.*,
    'member ' || member_id as page,
    digest(row(name, firm, role, bit_xor(part)))::varchar as fingerprint
from known_members
left join shown using (member_id)
group by member_id, name, firm, role
order by member_id
