-- One row for each reason that a date is not complete. Records of a kind without dates that were set aside have a row
-- with no date. `gap_id` stays the same as long as the cause does, so that an acceptance covers it and no new one.
-- materialized: table

with of_files as materialized (
    select
        trade_date,
        case when is_waiting then 'waiting' when is_refused then 'refused' else 'rejects' end as cause,
        load_id,
        run,
        if(is_refused, delivered_as, dated_rejects.file) as file,
        sha256,
        kind,
        kinds,
        case
            when is_waiting then 'waits: ' || min(reason)
            when is_refused then 'was refused'
            else format('has {:,} faulty {}', count(distinct line), if(count(distinct line) = 1, 'row', 'rows'))
        end as what
    from {{ ref('dated_rejects') }}
    group by trade_date, is_waiting, is_refused, load_id, run, delivered_as, dated_rejects.file, sha256, kind, kinds
    union all by name
    select
        unnest(trade_dates) as trade_date, 'quarantined' as cause, load_id, run, file, sha256, kind, kinds,
        'is quarantined' as what
    from {{ ref('held_files') }}
    left join (select load_id, kinds from {{ ref('file_dates') }}) as kept_back using (load_id)
    where ended_by is null
    --% if has_rows('stated_counts')
    union all by name
    select * exclude (trade_dates), unnest(trade_dates) as trade_date, 'miscount' as cause from {{ ref('miscounts') }}
    --% endif
),

unread as (
    select trade_date, flatten(list(kinds)) as unread_kinds from of_files group by trade_date
),

-- A gap that another explains is implied: it is accepted with that one, and not told twice.
found as (
    select
        * replace (file || if(cause = 'miscount', ': ', ' ') || what as what),
        concat_ws(' ', cause, sha256, file) as gap_id,
        false as is_implied
    from of_files
    union all by name
    select distinct
        trade_date, 'missing' as cause, 'nothing came' as what, 'missing' as gap_id,
        unread_kinds is not null as is_implied
    from {{ ref('day_kinds') }}
    left join unread using (trade_date)
    where has_nothing
    union all by name
    select
        trade_date,
        'lacks' as cause,
        kind,
        is_daily,
        'no ' || replace(kind, 'snapshots', 'Snapshots') || if(
            is_called_for, of_kind(
                kind, ', though its records name some', ', though its executions name some',
                ', though Snapshots were submitted'
            ), ''
        ) as what,
        concat_ws(' ', 'lacks', kind, if(has_nothing, 'and all else', null)) as gap_id,
        has_nothing or coalesce(list_contains(unread_kinds, kind), false) as is_implied
    from {{ ref('day_kinds') }}
    left join unread using (trade_date)
    where is_lacking
)

select found.*, accepted.seq as accepted_in
from found
left join (select trade_date, gap_id, max(seq) as seq from {{ ref('acceptances') }} group by all) as accepted
    using (trade_date, gap_id)
