-- Each of the caller's execution `legs`, in its live market: the one on its own row or, where that is not known, the
-- tape's NBBO as the away market.

with marked as not materialized (
    select
        legs.*,
        not is_known(away_bid, away_ask, phlx_bid, phlx_ask)
        or (executions_repeat_snapshot_market and snapshot_id is not null) as is_from_tape
    from {{ ref('legs') }}
    inner join {{ ref('rulebook') }} using (trade_date)
)

--% set has_tape = has_rows('scoped_tape_cover')
select * from marked where not is_from_tape
union all by name
select
    --% if has_tape
    if(submitted_at <= cover.to_at, nbbo.bid, null) as away_bid,
    if(submitted_at <= cover.to_at, nbbo.ask, null) as away_ask,
    --% endif
    legs.* exclude (away_bid, away_ask, phlx_bid, phlx_ask, customer_bid_size, customer_ask_size, aon_bid, aon_ask)
from (select * from marked where is_from_tape) as legs
--% if has_tape
asof left join {{ ref('scoped_tape_cover') }} as cover
    on legs.trade_date = cover.trade_date and legs.symbol = cover.symbol and submitted_at >= cover.from_at
asof left join {{ ref('scoped_tape_nbbo') }} as nbbo
    on legs.trade_date = nbbo.trade_date and legs.symbol = nbbo.symbol and submitted_at >= nbbo.from_at
--% endif
