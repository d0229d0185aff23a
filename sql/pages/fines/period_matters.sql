-- The rows of open_matters whose trade date is in the period, of one member or of all.

select * from {{ ref('open_matters') }}
where trade_date between $first and $last and $member_id in ('', member_id)
order by advice, member_id, trade_date
