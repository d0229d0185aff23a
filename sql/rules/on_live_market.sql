-- Each of the caller's execution `legs`, in its live market: the one on its own row or, where that is not known, the
-- tape's NBBO as the away market.

with marked as not materialized (
    select
        legs.*,
        is_known(away_bid, away_ask, phlx_bid, phlx_ask)
        and not (executions_repeat_snapshot_market and snapshot_id is not null) as has_own_market
    from {{ ref('legs') }}
    inner join {{ ref('rulebook') }} using (trade_date)
),

from_tape as (
    select
        marked.* exclude (
            has_own_market,
            away_bid,
            away_ask,
            phlx_bid,
            phlx_ask,
            customer_bid_size,
            customer_ask_size,
            aon_bid,
            aon_ask
        ),
        if(marked.submitted_at <= tape_cover.to_at, tape_nbbo.bid, null) as away_bid,
        if(marked.submitted_at <= tape_cover.to_at, tape_nbbo.ask, null) as away_ask,
        true as is_from_tape
    from (select * from marked where not has_own_market) as marked
    asof left join {{ ref('scoped_tape_cover') }} as tape_cover
        on
            marked.trade_date = tape_cover.trade_date
            and marked.symbol = tape_cover.symbol
            and marked.submitted_at >= tape_cover.from_at
    asof left join {{ ref('scoped_tape_nbbo') }} as tape_nbbo
        on
            marked.trade_date = tape_nbbo.trade_date
            and marked.symbol = tape_nbbo.symbol
            and marked.submitted_at >= tape_nbbo.from_at
)

select * exclude (has_own_market), false as is_from_tape from marked where has_own_market
union all by name
select * from from_tape
