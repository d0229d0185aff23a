-- One row for each control alert that has just vanished, as it was.

select * exclude (is_added) from {{ changes('alerts') }} as changed
anti join (select * from {{ ref('alerts') }} where kind = 'control') as controls
    using (trade_date, check_id, member_id)
where not changed.is_added and kind = 'control'
