-- One row for each file, conduct check and part of the file on which it fires for most members.
-- only_if: accusations

with files as (
    select load_id, check_id, members as members_in_file, records as records_in_file from {{ ref('accused_parts') }}
    where part = 'the whole file'
)

select
    'fires_on_a_part' as quality_check,
    load_id,
    check_id as subject,
    part,
    records,
    instances as suspects,
    15 as least_suspects,
    -- A broken column spares none, and some sorts of record, such as manual trades, are often truly at fault.
    if(part = 'in one stretch of time', 0.9, 0.95) as least_share
from {{ ref('accused_parts') }}
inner join files using (load_id, check_id)
where
    part <> 'the whole file'
    and members_with_most >= 4
    and members_with_most * 2 > members
    and (members_with_most * 2 > members_in_file or members_with_most >= greatest(8, members_in_file / 10))
    -- A large file has some sort of record so rare that a few true offenders are all of it.
    and instances >= greatest(10, records_in_file / 5000)
