-- One row for each record, file or kind that an alert may wait for, and each date that it may be of: the gaps that
-- nobody has accepted. A value that could not be read is null, and may be anything.
-- materialized: table

with unaccepted as (
    select * from {{ ref('gaps') }} where accepted_in is null
),

records as (
    select distinct load_id, line, kind, record_id, member_id, order_id, replaces, trade_date
    from {{ ref('dated_rejects') }}
    anti join (select * from {{ ref('gaps') }} where accepted_in is not null) as accepted using (load_id, trade_date)
    where not is_refused and kind in ('orders', 'snapshots', 'executions', 'members')
),

files as (
    select load_id, trade_date, unaccepted.kind, held_files.checks
    from unaccepted
    inner join {{ ref('held_files') }} using (load_id)
    where cause = 'quarantined'
    union all by name
    select * from (
        select load_id, trade_date, unnest(kinds) as kind from unaccepted
        where cause in ('refused', 'waiting', 'miscount')
    ) as unread
    where kind in ('orders', 'snapshots', 'executions')
    union all by name
    -- A file that does not tell its kind may be any that has not come.
    select load_id, trade_date, day_kinds.kind
    from unaccepted
    inner join {{ ref('day_kinds') }} using (trade_date)
    where
        cause in ('refused', 'miscount') and unaccepted.kinds[1] is null
        and not has_come and (day_kinds.kind = 'executions' or is_lacking)
),

kinds as (
    select
        trade_date,
        kind,
        trade_date as lacking_date,
        kind as lacking_kind,
        if(kind = 'executions', (select list(checks.check_id) from {{ ref('checks') }}), null) as checks
    from unaccepted
    where cause = 'lacks' and (is_daily or kind = 'executions')
)

select * from records
union all by name
select * from {{ ref('misspelt_borrowers') }}
union all by name
select *, true as is_whole_file from files
union all by name
select *, true as is_whole_file from kinds
