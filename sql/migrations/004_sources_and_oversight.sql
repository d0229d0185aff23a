-- Format 4: sources, replaced orders and the dated roster; the review of alerts, and the changes of the config.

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

-- The runs before `raised_in` in which a control alert gained instances. 0 is one from before format 3.
alter table alerts add column earlier_runs integer[];

-- What withdrew the case, in words; and the journal's entry, if a change of the config raised or withdrew it.
alter table case_events add column cause varchar;
alter table case_events add column change_seq integer;

-- Dismissals that were made together, and are undone together, share the entry of the first.
alter table decisions add column batch integer;

-- Each look that someone has had at a control alert, with its `records`, or at a listing. Its `effect` is
-- 'closed'; 'reopened'; 'linked', if a case came from one that was closed already; or 'withdrawn', if it vanished.
create table review_closings (
    seq integer not null,
    run integer not null,
    kind varchar not null,
    trade_date date not null,
    subject varchar not null,
    member_id varchar not null,
    records varchar[] not null,
    raised_on date not null,
    due_on date not null,
    closed_on date not null,
    closed_by varchar not null,
    reason varchar not null,
    effect varchar not null,
    case_id varchar,
    step_seq integer,
    change_seq integer
);

-- The setting `review_days`, from each entry that put settings in force.
create table review_terms (
    seq integer not null,
    set_on date not null,
    review_days integer not null
);

-- Each setting that an entry changed or proposed. An upgrade lists those of the runs before it.
create table setting_changes (
    seq integer not null,
    run integer not null,
    changed_on date not null,
    status varchar not null,
    changed_by varchar not null,
    is_signed boolean,
    reason varchar,
    approved_by varchar,
    backtest varchar,
    setting varchar not null,
    applies_to varchar,
    effective date,
    old varchar,
    new varchar
);
