-- One row for each instance of a control alert on the dates in scope. A failing control can flag every record of a day,
-- so a page takes the first of each check; the export has them all.

with shown as materialized (
    select instances.*
    from {{ ref('instances') }}
    semi join (select * from {{ ref('alerts') }} where kind = 'control') as controls
        using (trade_date, check_id, member_id)
    anti join {{ ref('explained_gaps') }} using (check_id, record_key)
    where {{ in_scope('trade_date') }}
    qualify row_number() over (partition by trade_date, check_id order by record_key) <= 1000
)

select * from shown
inner join {{ ref('record_sources', wanted='shown') }} using (record_key)
left join (select member_id, name from {{ ref('roster') }}) as names using (member_id)
order by trade_date, check_id, record_key
