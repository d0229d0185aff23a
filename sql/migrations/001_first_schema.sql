-- The tables of input records follow from pipeline/kinds.py. Everything else is here.
-- Times of trading (`_at`) are integer nanoseconds since the epoch: DuckDB's timestamp arithmetic drops nanoseconds.

-- What the journal says.

create table journal (
    seq integer not null,
    run integer not null,
    entry_type varchar not null,
    written_at timestamp not null,
    system_user varchar not null,
    body json not null,
    hash varchar not null
);

create table runs (
    run integer not null,
    finished_at timestamp not null,
    system_user varchar not null,
    command varchar not null,
    head varchar not null,
    logic varchar not null,
    new_alerts integer not null,
    missing_date date
);

create table loads (
    load_id integer not null,
    run integer not null,
    file varchar not null,
    sha256 varchar not null,
    kind varchar,
    is_refused boolean not null,
    rows_read bigint not null,
    rows_loaded bigint not null,
    rows_unchanged bigint not null,
    rows_set_aside bigint not null,
    records_corrected bigint not null,
    trade_dates date[] not null,
    retracted_by integer
);

create table rejects (
    load_id integer not null,
    line bigint,
    column_name varchar,
    value varchar,
    reason varchar not null,
    record_id varchar,
    trade_date date,
    record_lines varchar,
    resolved_by integer
);

create table decisions (
    seq integer not null,
    run integer not null,
    decided_at timestamp not null,
    system_user varchar not null,
    case_id varchar not null,
    decision varchar not null,
    reviewer varchar not null,
    reason varchar not null,
    evidence_digest varchar,
    evidence json not null,
    occurrence integer,
    fine decimal(14, 2),
    counted varchar[] not null,
    load_id integer,
    line bigint,
    saw_the_case boolean not null
);

create table case_events (
    seq integer not null,
    run integer not null,
    case_id varchar not null,
    is_raised boolean not null,
    evidence json
);

create table day_stamps (
    trade_date date not null,
    run integer not null
);

-- What is kept of the quote tape.

-- One row for each date on which a tape has quotes.
create table tapes (
    tape_id integer not null,
    trade_date date not null,
    sha256 varchar not null,
    file varchar not null,
    source varchar not null,
    first_at bigint not null,
    last_at bigint not null
);

create table tape_windows (
    tape_id integer not null,
    trade_date date not null,
    symbol varchar not null,
    from_at bigint not null,
    to_at bigint not null
);

-- What follows from the above.

create table days (
    trade_date date not null,
    rulebook_version varchar not null,
    orders bigint not null,
    snapshots bigint not null,
    executions bigint not null,
    lacks_snapshots boolean not null,
    has_tape boolean not null,
    lacks_quotes boolean not null,
    has_unknown_orders boolean not null,
    oldest_order_date date
);

create table member_days (
    trade_date date not null,
    member_id varchar not null,
    orders bigint not null,
    executions bigint not null,
    snapshots bigint not null,
    executed bigint not null,
    rejected bigint not null,
    cancelled bigint not null,
    expired bigint not null,
    abandoned bigint not null,
    slow bigint not null
);

create table snapshot_results (
    trade_date date not null,
    record_key bigint not null,
    member_id varchar not null,
    order_key bigint,
    legs integer not null,
    elapsed_ns bigint,
    allowance_ns bigint not null,
    is_slow boolean not null,
    cross_price decimal(18, 4),
    doomed_because varchar,
    is_valid boolean not null,
    followed_up_at bigint,
    is_abandoned boolean not null,
    is_repriced boolean not null,
    is_rescued_late boolean not null
);

create table execution_results (
    trade_date date not null,
    record_key bigint not null,
    order_key bigint,
    verdict enum('pass', 'trade_through', 'priority', 'both', 'unverified') not null
);

create table tape_nbbo (
    trade_date date not null,
    symbol varchar not null,
    from_at bigint not null,
    until_at bigint,
    bid decimal(18, 4),
    ask decimal(18, 4)
);

create table tape_cover (
    trade_date date not null,
    symbol varchar not null,
    from_at bigint not null,
    to_at bigint not null
);

create table instances (
    trade_date date not null,
    check_id varchar not null,
    member_id varchar not null,
    record_kind varchar not null,
    record_id varchar not null,
    record_key bigint not null,
    figures json not null,
    record_digest varchar
);

create table coverage (
    trade_date date not null,
    check_id varchar not null,
    evaluated bigint not null,
    skipped bigint not null,
    status varchar not null,
    why varchar
);

create table alerts (
    trade_date date not null,
    check_id varchar not null,
    member_id varchar not null,
    kind varchar not null,
    rulebook_version varchar not null,
    instance_dates date[] not null,
    records varchar[] not null,
    window_instances bigint,
    window_snapshots bigint,
    evidence json,
    evidence_digest varchar
);

create table cases (
    case_id varchar not null,
    trade_date date not null,
    member_id varchar not null,
    status varchar not null,
    checks varchar[] not null,
    instances bigint not null,
    evidence_digest varchar,
    decisions integer not null,
    needs_another_look boolean not null
);

create table fines (
    member_id varchar not null,
    advice varchar not null,
    occurred_on date not null,
    reference varchar not null,
    status varchar not null,
    place integer not null,
    counted_after date not null,
    ages_out_on date not null,
    occurrence integer not null,
    fine decimal(14, 2)
);
