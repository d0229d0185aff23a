-- Each file that this run loaded is looked at as a whole: against itself, the other kinds and the earlier nights.
-- The files here fill `signs`, and verdict.sql says which of those put a file in doubt.
--
-- A sign is about most of a file, so of a large one a fixed sample is enough.

create or replace temp table signs (
    sign varchar,
    load_id integer,
    other_load_id integer,  -- where two files disagree, and either may be at fault
    subject varchar,
    part varchar,  -- the records that were weighed, if not all
    figure double,
    records bigint,
    suspects bigint,
    least_suspects integer,
    least_share double,
    trade_dates date[]  -- those that the file should have had, if they may not be its own
);

create or replace temp table new_loads as
select
    load_id,
    kind,
    (1 + rows_loaded // greatest(300, 60_000 // count(*) over ()))::ubigint as one_in,
    coalesce((journal.body ->> '$.layout.allow_whole_minutes')::boolean, false) as allows_whole_minutes
from loads
inner join journal on loads.load_id = journal.seq
where loads.run = getvariable('run') and rows_loaded > 0 and kind in ('orders', 'snapshots', 'executions');

create or replace temp macro sample_of(records) as table
    select records.*, new_loads.load_id
    from query_table(records) as records
    inner join new_loads on load_of(records.record_key) = new_loads.load_id
    where records.is_first_row and hash(records.record_key) % new_loads.one_in = 0::ubigint;

create or replace temp table sampled_orders as
select
    load_id, trade_date, order_id, member_id, product, paper_ticket,
    received_at, entered_at, represented_at, market_requested_at
from sample_of(order_rows);

create or replace temp table sampled_snapshots as
select
    load_id, trade_date, order_id, member_id, taken_at, announced_at, ended_at,
    agreed_price, away_bid, away_ask, phlx_bid, phlx_ask
from sample_of(snapshot_rows);

create or replace temp table sampled_executions as
select
    load_id, trade_date, order_id, member_id, submitted_at, reported_at, processed_at,
    price, away_bid, away_ask, phlx_bid, phlx_ask
from sample_of(execution_rows);

-- Each time of a record, beside another of its times that is seldom more than minutes away.
create or replace temp table sampled_times as
with listed as (
    select
        load_id, member_id,
        [
            ('received_at', received_at, entered_at),
            ('entered_at', entered_at, received_at),
            ('represented_at', represented_at, entered_at),
            ('market_requested_at', market_requested_at, entered_at)
        ] as times
    from sampled_orders
    where product = 'standard' and not paper_ticket
    union all
    select
        load_id, member_id,
        [
            ('taken_at', taken_at, coalesce(ended_at, announced_at)),
            ('announced_at', announced_at, taken_at),
            ('ended_at', ended_at, taken_at)
        ] as times
    from sampled_snapshots
    union all
    select
        load_id, member_id,
        [
            ('submitted_at', submitted_at, reported_at),
            ('reported_at', reported_at, submitted_at),
            ('processed_at', processed_at, submitted_at)
        ] as times
    from sampled_executions
)

select load_id, member_id, time[1] as column_name, time[2] as own_at, time[3] as other_at
from (select load_id, member_id, unnest(times) as time from listed) as each_time
where own_at is not null;

-- Among prices of a few cents, one tick is a multiple.
create or replace temp macro ratio_of(price, other_price) as
if(greatest(price, other_price) > 0.25, price / quoted(other_price), null);

create or replace temp macro is_spelt_alike(id, other_id) as
id = other_id or contains(bare_id(id), bare_id(other_id)) or contains(bare_id(other_id), bare_id(id));

-- Related records of two kinds, of which at least one is in the sample.
create or replace temp table related as
with sampled as (
    select trade_date, order_id from sampled_orders
    union
    select trade_date, order_id from sampled_snapshots
    union
    select trade_date, order_id from sampled_executions
),

its_orders as materialized (
    select
        trade_date,
        order_id,
        symbol,
        load_of(record_key) as load_id,
        coalesce(received_at, entered_at) as began_at,
        if(price_type = 'limit' and order_kind in ('call', 'put'), price, null) as price
    from order_rows
    semi join sampled using (trade_date, order_id)
    where is_first_row
),

its_snapshots as materialized (
    select
        trade_date,
        order_id,
        snapshot_id,
        member_id,
        symbol,
        load_of(record_key) as load_id,
        taken_at,
        ended_at,
        -- A trade can be anywhere in a wide market, so its offer says nothing of the scale.
        if(
            best_ask(away_ask, phlx_ask) <= 4 * best_bid(away_bid, phlx_bid),
            best_ask(away_ask, phlx_ask),
            quoted(agreed_price)
        ) as price
    from snapshot_rows
    semi join sampled using (trade_date, order_id)
    where is_first_row
),

its_executions as materialized (
    select trade_date, order_id, snapshot_id, member_id, symbol, load_of(record_key) as load_id, submitted_at, price
    from execution_rows
    semi join sampled using (trade_date, order_id)
    where is_first_row
),

later_records as (
    select trade_date, order_id, member_id, symbol, load_id, taken_at as began_at, price from its_snapshots
    union all
    select trade_date, order_id, member_id, symbol, load_id, submitted_at as began_at, price from its_executions
),

pairs as (
    select
        its_orders.load_id,
        later_records.load_id as other_load_id,
        later_records.member_id,
        false as is_same_instant,
        its_orders.began_at as own_at,
        later_records.began_at as other_at,
        if(its_orders.symbol = later_records.symbol, ratio_of(its_orders.price, later_records.price), null)
            as price_ratio
    from its_orders
    inner join later_records using (trade_date, order_id)
    union all by name
    select
        its_snapshots.load_id,
        its_executions.load_id as other_load_id,
        its_executions.member_id,
        true as is_same_instant,
        its_snapshots.ended_at as own_at,
        its_executions.submitted_at as other_at,
        if(its_snapshots.symbol = its_executions.symbol, ratio_of(its_snapshots.price, its_executions.price), null)
            as price_ratio,
        its_snapshots.order_id = its_executions.order_id as is_same_order,
        is_spelt_alike(its_snapshots.order_id, its_executions.order_id) as is_similar_order
    from its_snapshots
    inner join its_executions using (trade_date, snapshot_id)
)

select * from pairs
where greatest(load_id, other_load_id) >= (select min(new_loads.load_id) from new_loads);

create or replace temp macro hours_in(ns) as ns / 3_600_000_000_000;

create or replace temp macro is_whole_hours(ns, give_or_take_minutes) as
round(hours_in(ns)) <> 0 and abs(hours_in(ns) - round(hours_in(ns))) * 60 <= give_or_take_minutes;

create or replace temp macro new_york_time(epoch_ns) as
(to_timestamp(epoch_ns // 1_000_000_000) at time zone 'America/New_York')::time;

create or replace temp macro is_off_scale(ratio) as ratio >= 8 or (ratio > 0 and ratio <= 1 / 8);
