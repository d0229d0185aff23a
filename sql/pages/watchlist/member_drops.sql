-- One row for each of the latest dropped Snapshots on which the market moved, of each member who is listed for dropping
-- at a gain.

with listed as (
    select member_id, pattern <> 'one_sided_retakes' as is_abandoned, min(stretch_from) as first_date
    from {{ ref('shown_findings') }}
    where listed_on is not null and pattern in ('one_sided_abandons', 'one_sided_retakes', 'gainful_abandons')
    group by all
)

select drop_moves.*, count(*) over (partition by member_id) as drops_in_all
from {{ ref('drop_moves') }}
inner join listed using (member_id, is_abandoned)
where trade_date >= first_date and move_gain_dollars <> 0
qualify row_number() over (partition by member_id order by trade_date desc, snapshot_id desc) <= $most
order by member_id asc, trade_date desc, snapshot_id desc
