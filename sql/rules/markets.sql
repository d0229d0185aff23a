-- The two markets against which an execution can be verified. `legs` names a relation of execution rows.

-- The market that its Snapshot captured, matched by symbol. `captured` names a relation of Snapshot rows.
create or replace temp macro on_snapshot_market(legs, captured) as table
    select
        legs.* exclude (away_bid, away_ask, phlx_bid, phlx_ask, customer_bid_size, customer_ask_size, aon_bid, aon_ask),
        captured.away_bid,
        captured.away_ask,
        captured.phlx_bid,
        captured.phlx_ask,
        captured.customer_bid_size,
        captured.customer_ask_size,
        captured.aon_bid,
        captured.aon_ask,
        false as is_from_tape
    from query_table(legs) as legs
    left join query_table(captured) as captured using (trade_date, snapshot_id, symbol);

-- The live market: the one on its own row or, where that is not known, the tape's NBBO as the away market.
create or replace temp macro on_live_market(legs) as table
    with marked as not materialized (
        select
            legs.*,
            is_known(away_bid, away_ask, phlx_bid, phlx_ask)
            and not (executions_repeat_snapshot_market and snapshot_id is not null) as has_own_market
        from query_table(legs) as legs
        inner join rulebook using (trade_date)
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
        asof left join scoped_tape_cover as tape_cover
            on
                marked.trade_date = tape_cover.trade_date
                and marked.symbol = tape_cover.symbol
                and marked.submitted_at >= tape_cover.from_at
        asof left join scoped_tape_nbbo as tape_nbbo
            on
                marked.trade_date = tape_nbbo.trade_date
                and marked.symbol = tape_nbbo.symbol
                and marked.submitted_at >= tape_nbbo.from_at
    )

    select * exclude (has_own_market), false as is_from_tape from marked where has_own_market
    union all by name
    select * from from_tape;

-- An execution that names a Snapshot is verified against it, and any other against its live market.
create or replace temp macro on_judged_market(all_legs, captured_rows) as table
    with with_snapshot as (
        select * from query_table(all_legs) where snapshot_id is not null
    ),

    without_snapshot as (
        select * from query_table(all_legs) where snapshot_id is null
    )

    select * from on_snapshot_market(with_snapshot, captured_rows)
    union all by name
    select * from on_live_market(without_snapshot);
