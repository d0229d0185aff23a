-- The tape's NBBO through each date, and the stretches in which the cut is complete enough to trust it.

create or replace temp table tape_days as
with delivered as (
    select * from tapes semi join scope using (trade_date)
)

-- A later cut of the same tape, or a later delivery of the same hours under the same name, replaces the earlier.
select trade_date, tape_id, file
from delivered
where not exists (
    select 1 from delivered as later
    where
        later.trade_date = delivered.trade_date
        and later.tape_id > delivered.tape_id
        and (
            later.source = delivered.source
            or (
                later.file = delivered.file
                and later.first_at <= delivered.last_at
                and delivered.first_at <= later.last_at
            )
        )
);

delete from tape_cover where in_scope(trade_date);
delete from tape_nbbo where in_scope(trade_date);

-- Any of a date's tapes may hold the best quote, so a stretch is covered only if every one was cut for it.
insert into tape_cover by name
with edges as (
    select trade_date, symbol, unnest([from_at, to_at + 1]) as edge_at, unnest([1, -1]) as step
    from tape_windows
    semi join tape_days using (trade_date, tape_id)
    where in_scope(trade_date)
),

stretches as (
    select
        trade_date,
        symbol,
        edge_at as from_at,
        lead(edge_at) over by_time - 1 as to_at,
        sum(sum(step)) over by_time as tapes_cut
    from edges
    group by trade_date, symbol, edge_at
    window by_time as (partition by trade_date, symbol order by edge_at)
),

tape_counts as (
    select trade_date, count(*) as tapes_cut from tape_days group by trade_date
)

select trade_date, symbol, from_at, to_at
from stretches
semi join tape_counts using (trade_date, tapes_cut);

insert into tape_nbbo by name
-- Of a venue's quotes at one instant, the last stands.
with standing as (
    select
        trade_date,
        symbol,
        coalesce(exchange, '') as venue,
        quoted_at,
        struct_pack(bid := quoted(bid), ask := quoted(ask)) as quote
    from quotes
    inner join tape_days using (trade_date, tape_id)
    where in_scope(trade_date)
    qualify row_number() over (
        partition by trade_date, symbol, venue, quoted_at
        order by sequence desc nulls last, file desc, tape_id desc, line desc
    ) = 1
),

instants as (
    select trade_date, symbol, quoted_at, venue
    from (select distinct trade_date, symbol, quoted_at from standing) as times
    inner join (select distinct trade_date, symbol, venue from standing) as venues using (trade_date, symbol)
),

-- Each venue's latest quote at each instant. An as-of join over very many series takes a hundred times as long.
carried as (
    select
        trade_date,
        symbol,
        quoted_at,
        last_value(standing.quote ignore nulls)
            over (partition by trade_date, symbol, venue order by quoted_at rows unbounded preceding)
            as latest
    from instants
    left join standing using (trade_date, symbol, venue, quoted_at)
)

select
    trade_date,
    symbol,
    quoted_at as from_at,
    lead(quoted_at) over (partition by trade_date, symbol order by quoted_at) as until_at,
    max(latest.bid) as bid,
    min(latest.ask) as ask
from carried
group by trade_date, symbol, quoted_at;
