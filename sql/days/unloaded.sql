-- One row for each date and record or file that was delivered and is not loaded, though staff may have given up on it.
-- materialized: table

select kind, member_id, order_id, unnest(if(trade_date is null, dates, [trade_date])) as trade_date
from {{ ref('rejects') }}
inner join {{ ref('file_dates') }} using (load_id)
where is_loaded and (resolved_by is null or resolved_by in (select closures.seq from {{ ref('closures') }}))
union all by name
select unnest(kinds) as kind, trade_date from {{ ref('gaps') }}
where cause in ('refused', 'waiting', 'quarantined', 'miscount')
