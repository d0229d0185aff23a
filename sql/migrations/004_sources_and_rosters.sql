-- Format 4: sources, replaced orders, the dated roster, and Snapshots that are known only by their executions.

-- Of a source's set: its files, the kinds that its queries give, and whether it waits for a table.
alter table loads add column tables struct(path varchar, sha256 varchar, counted_rows bigint)[];
alter table loads add column kinds varchar[];
alter table loads add column is_waiting boolean;

-- The table's file, where `line` is one of that file and not a row of the query's result.
alter table rejects add column source_file varchar;

-- Of a members file: the date from which a new role or firm without valid_from applies.
alter table loads add column applies_from date;

-- The order that a set-aside order replaces.
alter table rejects add column replaces varchar;

alter table member_days add column missing_snapshots bigint;

create table order_chains (
    trade_date date not null,
    order_id varchar not null,
    chain_id varchar not null
);
