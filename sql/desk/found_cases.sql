-- One row for each case that the words name: by id, member, firm, reviewer or notice, or by one of its records, that
-- record's order or the other record of its trade. A date is the case's, or the record's.

with by_person as (
    select case_id from {{ ref('decisions') }} where contains(lower(reviewer), $words)
    union
    select case_id from {{ ref('steps') }} where contains(lower(done_by), $words) or lower(number) = $words
),

listed_records as (
    select case_id, member_id, unnest(records) as dated_id from {{ ref('alerts') }} where case_id is not null
    union
    select case_id, member_of(case_id) as member_id, trade_date || '/' || record_id as dated_id
    from {{ ref('named_records') }}
),

related as (
    select member_id, trade_date || '/' || record_id as dated_id from {{ ref('record_versions') }}
    where lower(order_id) = $words
    union all
    select member_id, trade_date || '/' || unnest([execution_id, snapshot_id]) as dated_id from {{ ref('executions') }}
    where
        regexp_replace($words, '^[0-9-]{10}/', '') in (lower(execution_id), lower(snapshot_id))
        and coalesce(trade_date = try_cast(regexp_extract($words, '^([0-9-]{10})/', 1) as date), true)
),

by_record as (
    select case_id from listed_records
    where
        coalesce($day::date in (dated_id[:10]::date, date_of(case_id)), true)
        and (
            $words in (lower(dated_id), lower(dated_id[12:]))
            or (member_id, dated_id) in (select related.member_id, related.dated_id from related)
        )
)

select * from {{ ref('listed_cases') }}
where
    case_id in (select by_record.case_id from by_record)
    or (
        coalesce(trade_date = $day::date, true)
        and (
            contains(lower(concat_ws(' ', case_id, name, firm, assignee)), $words)
            or case_id in (select by_person.case_id from by_person)
        )
    )
order by trade_date desc, case_id asc
limit $most
