-- One row for each member with an alert that opens no case yet, with the rejects or files that it waits for.

with by_file as (
    select member_id, file, list(distinct line order by line) filter (line is not null) as lines
    from {{ ref('holds') }}
    inner join {{ ref('loads') }} using (load_id)
    group by member_id, file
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

select waiting.*, members.name, list(struct_pack(file, lines) order by file) as sources
from waiting
inner join by_file using (member_id)
left join {{ ref('members') }} using (member_id)
group by all
order by member_id
