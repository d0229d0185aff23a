-- One row for each date that has a status: complete, incomplete, missing or accepted. Every page, export and exit
-- status takes it from here.
-- materialized: table

with by_date as (
    select
        trade_date,
        case
            when count(accepted_in) = count(*) then 'accepted'
            when bool_or(cause = 'missing' and not is_implied) then 'missing'
            else 'incomplete'
        end as status,
        string_agg(what, '; ' order by cause, load_id, kind, what) filter (not is_implied) as causes,
        max(accepted_in) as seq
    from {{ ref('gaps') }}
    where trade_date is not null
    group by trade_date
),

owed as (
    select trade_date, not bool_or(has_nothing) as has_loaded_files from {{ ref('day_kinds') }} group by trade_date
)

select
    trade_date,
    coalesce(by_date.status, 'complete') as status,
    causes || if(status = 'accepted', format('; accepted by {}: {}', accepted_by, reason), '') as why,
    coalesce(has_loaded_files, false) or coalesce(causes <> 'nothing came', false) as has_page
from owed
full join by_date using (trade_date)
left join (select distinct seq, accepted_by, reason from {{ ref('acceptances') }}) as acceptances using (seq)
