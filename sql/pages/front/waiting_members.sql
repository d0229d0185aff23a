-- One row for each member with an alert that opens no case yet, with what it waits for.
-- only_if: holds

with sources as (
    select member_id, file as name, list(distinct line order by line) filter (line is not null) as lines
    from {{ ref('awaited_lines') }}
    where file is not null
    group by member_id, file
    union all
    select
        member_id,
        format('the {} of {}', replace(lacking_kind, 'snapshots', 'Snapshots'), max(lacking_date))
        || if(count(distinct lacking_date) > 1, ' and earlier', '') as name,
        null as lines
    from {{ ref('holds') }}
    where lacking_kind is not null
    group by member_id, lacking_kind
),

waiting as (
    select
        member_id,
        count(*) as alerts,
        min(trade_date) as first_date,
        list(distinct check_id order by check_id) as checks
    from {{ ref('alerts') }}
    where kind = 'held'
    group by member_id
)

select waiting.*, roster.name, list((sources.name, lines) order by sources.name) as sources
from waiting
inner join sources using (member_id)
left join {{ ref('roster') }} using (member_id)
group by all
order by member_id
