-- One row for each alert that was just raised, or has stopped waiting.

with changed as (
    select trade_date, check_id, member_id, is_added from {{ changes('alerts') }}
    where kind <> 'held'
)

select trade_date, check_id, member_id from changed
group by trade_date, check_id, member_id
having bool_and(is_added)
