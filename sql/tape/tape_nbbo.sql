-- One row for each series and instant at which a quote came, with the tape's NBBO from then on.
-- replaces: scope
-- only_if: tape_days
-- joins: as written

-- Of a venue's quotes at one instant, the last counts.
with last_quotes as (
    select
        trade_date,
        symbol,
        coalesce(exchange, '') as venue,
        quoted_at,
        struct_pack(bid := quoted(bid), ask := quoted(ask)) as quote
    from {{ ref('quotes') }}
    inner join {{ ref('tape_days') }} using (trade_date, tape_id)
    where {{ in_scope('trade_date') }}
    qualify row_number() over (
        partition by trade_date, symbol, venue, quoted_at
        order by sequence desc nulls last, file desc, tape_id desc, line desc
    ) = 1
),

instants as (
    select trade_date, symbol, quoted_at, venue
    from (select distinct trade_date, symbol, quoted_at from last_quotes) as times
    inner join (select distinct trade_date, symbol, venue from last_quotes) as venues using (trade_date, symbol)
),

-- Each venue's latest quote at each instant. An as-of join over very many series takes a hundred times as long.
carried as (
    select
        trade_date,
        symbol,
        quoted_at,
        last_value(last_quotes.quote ignore nulls)
            over (partition by trade_date, symbol, venue order by quoted_at rows unbounded preceding)
            as latest
    from instants
    left join last_quotes using (trade_date, symbol, venue, quoted_at)
)

select
    trade_date,
    symbol,
    quoted_at as from_at,
    lead(quoted_at) over (partition by trade_date, symbol order by quoted_at) as until_at,
    max(latest.bid) as bid,
    min(latest.ask) as ask
from carried
group by trade_date, symbol, quoted_at
