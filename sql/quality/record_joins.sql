-- One row for each two kinds of which one names the other: how many of the records in scope find what they name.

with named as (
    select kind, named_kind as other_kind, named_key is not null as is_found from {{ ref('id_references') }}
    union all
    select
        'traders' as kind,
        'members' as other_kind,
        member_id in (select members.member_id from {{ ref('members') }}) as is_found
    from (select distinct member_id from {{ ref('member_days') }} where {{ in_scope('trade_date') }}) as traders
    union all
    select 'roots' as kind, 'classes' as other_kind, root in (select classes.root from {{ ref('classes') }}) as is_found
    from (select distinct root_of(symbol) as root from {{ ref('execution_rows') }} where not is_stock(symbol)) as roots
    union all
    select 'series' as kind, 'quotes' as other_kind, on_tape.symbol is not null as is_found
    from (select distinct trade_date, symbol from {{ ref('snapshot_rows') }}) as series
    left join (select distinct trade_date, symbol from {{ ref('scoped_tape_nbbo') }}) as on_tape
        on series.trade_date = on_tape.trade_date and series.symbol = on_tape.symbol
)

select kind, other_kind, count(*) as records, count(*) filter (is_found) as found
from named
group by kind, other_kind
