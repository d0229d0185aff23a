-- One row for each card and each month of its trend: its own and the five before, as far back as the records go.

with counts as (
    select member_id, first_day as trend_month, snapshots, submitted, abandoned, slow from {{ ref('member_months') }}
),

floor_counts as (
    select trend_month, sum(columns(* exclude (member_id, trend_month))) as "floor_\0" from counts group by trend_month
)

select member_id, first_day, floor_counts.*, coalesce(columns(counts.* exclude (member_id, trend_month)), 0)
from (select member_id, first_day from {{ ref('member_months') }} where first_day between $first and $last) as cards
inner join floor_counts on trend_month between first_day - interval 5 month and first_day
left join counts using (member_id, trend_month)
order by trend_month
