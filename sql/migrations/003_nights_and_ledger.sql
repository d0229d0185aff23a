-- Format 3: what each date was owed and what came for it, and the ledger.

-- A file without a dated record comes for `comes_for`, as told by `date_clue`.
alter table loads add column comes_for date[];
alter table loads add column date_clue varchar;
-- Its rows as its maker would count them: without headers, totals and the like.
alter table loads add column counted_rows bigint;
-- The record of a last row that may be cut off, and those of earlier files that this one has brought whole.
alter table loads add column cut_row struct(record_key bigint, trade_date date, record_id varchar, line bigint);
alter table loads add column confirmed_keys bigint[];

-- The dates that runs were told to expect.
create table expectations (
    seq integer not null,
    run integer not null,
    trade_date date not null,
    expected_on date not null
);

-- The kinds that must come for every date, from each config on.
create table daily_kinds (
    seq integer not null,
    kinds varchar[] not null
);

-- What a manifest, or a file's own closing count, says of a file. `found_sha256` is what lay at its path.
create table stated_counts (
    load_id integer not null,
    line bigint,
    file varchar not null,
    trade_dates date[] not null,
    stated_rows bigint,
    stated_sha256 varchar,
    found_sha256 varchar
);

-- Each gap of a date that someone has accepted.
create table acceptances (
    seq integer not null,
    run integer not null,
    trade_date date not null,
    gap_id varchar not null,
    accepted_by varchar not null,
    reason varchar not null
);

-- Each change of a date's status. A date without a row has always been complete.
create table day_events (
    seq integer not null,
    run integer not null,
    trade_date date not null,
    status varchar
);

alter table days add column last_order_at bigint;
alter table days add column last_snapshot_at bigint;
alter table days add column last_execution_at bigint;

-- The run in which a control alert last gained an instance.
alter table alerts add column raised_in integer;

-- An alert may also wait for a kind that no file has brought.
alter table holds alter column load_id drop not null;
alter table holds add column lacking_date date;
alter table holds add column lacking_kind varchar;

-- The day on which it was decided, which may be before it was recorded.
alter table decisions add column decided_on date;

-- The ledger's entries for fines and waivers. Those for cash are the steps themselves.
create table postings (
    seq integer not null,
    place integer not null,
    case_id varchar not null,
    entry varchar not null,
    amount decimal(14, 2) not null,
    happened_on date not null
);
