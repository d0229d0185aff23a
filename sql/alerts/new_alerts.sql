-- One row for each alert that was just raised, or has stopped waiting.

select trade_date, check_id, member_id from {{ changes('alerts') }}
where kind <> 'held'
group by trade_date, check_id, member_id
having bool_and(is_added)
