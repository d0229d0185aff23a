-- One row for each quarantined file, and each reason that an alert waits.

with waiting as (
    select
        holds.trade_date,
        holds.check_id,
        holds.member_id,
        holds.file,
        holds.line,
        coalesce(held_files.sign, lacking_date || ' lacks its ' || lacking_kind, (
            select min(gaps.what) from {{ ref('gaps') }}
            where gaps.load_id = holds.load_id and gaps.cause = 'miscount' and holds.line is null
        ), (
            select min(rejects.reason) from {{ ref('rejects') }}
            where rejects.load_id = holds.load_id and (holds.line is null or rejects.line = holds.line)
        ), 'its member id is spelt otherwise than on its Snapshot') as reason,
        held_files.remedy
    from {{ ref('awaited_lines') }} as holds
    left join {{ ref('held_files') }} using (load_id)
)

select * from waiting
union all by name
select file, sign as reason, remedy from {{ ref('held_files') }} where ended_by is null
order by trade_date nulls first, check_id, member_id, file, line, reason
