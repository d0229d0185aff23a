-- One row for each file and conduct check that fires on most records of most members, or on many times as many as on
-- the earlier nights.
-- only_if: accusations

with earlier as (
    select check_id, coalesce(any_value(found.instances), 0) / sum(evaluated + skipped) as usual_share
    from {{ ref('coverage') }}
    left join (
        select check_id, count(*) as instances from {{ ref('instances') }}
        where trade_date between $first_date::date - 90 and $first_date::date - 1
        group by check_id
    ) as found using (check_id)
    where trade_date between $first_date::date - 90 and $first_date::date - 1
    group by check_id
    having sum(evaluated + skipped) >= 200
),

weighed as (
    select
        *,
        members_with_most >= 4 and members_with_most * 2 > members as is_most,
        members_with_any >= 6 and members_with_any * 2 > members and instances >= 10 * usual_share * records
            as is_sudden
    from {{ ref('accused_parts') }}
    left join earlier using (check_id)
    where part = 'the whole file'
)

select
    if(is_most, 'fires_on_most', 'fires_suddenly') as quality_check,
    load_id,
    check_id as subject,
    usual_share as figure,
    records,
    instances as suspects,
    if(is_most, 10, 20) as least_suspects,
    if(is_most, 0.5, 0.25) as least_share
from weighed
where is_most or is_sudden
