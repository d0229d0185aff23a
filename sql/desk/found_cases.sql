-- One row for each case that the words name: by id, member, firm, reviewer, notice, or one of its records.

with by_person as (
    select case_id from {{ ref('decisions') }} where contains(lower(reviewer), $words)
    union
    select case_id from {{ ref('steps') }} where contains(lower(done_by), $words) or lower(number) = $words
),

listed_records as (
    select case_id, lower(unnest(records)) as dated_id from {{ ref('alerts') }} where case_id is not null
),

by_record as (
    select case_id from listed_records where $words in (dated_id, dated_id[12:])
)

select * from {{ ref('listed_cases') }}
where
    coalesce(trade_date = $day::date, true)
    and (
        contains(lower(concat_ws(' ', case_id, name, firm, assignee)), $words)
        or case_id in (select by_person.case_id from by_person)
        or case_id in (select by_record.case_id from by_record)
    )
order by trade_date desc, case_id asc
limit $most
