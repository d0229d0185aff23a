-- Format 2: results say which release made them, and a decision owns its evidence.

alter table days add column release varchar;
update days set release = 'format 1';

alter table runs rename column logic to release;
update runs set release = 'format 1';

-- How each of the case's alerts stood when it was decided.
alter table decisions add column alerts json;

alter table rejects add column member_id varchar;
alter table rejects add column order_id varchar;

-- Whether the date has a value in the optional column that the check needs. Null if it needs none.
alter table coverage add column has_its_column boolean;

alter table alerts add column case_id varchar;
update alerts set case_id = strftime(trade_date, '%Y%m%d') || '-' || member_id where kind = 'conduct';

alter table cases add column advice varchar;
alter table cases add column meets_rule boolean;
alter table cases add column release varchar;
update cases set advice = 'C-2', meets_rule = instances > 0, release = 'format 1';

alter table fines add column release varchar;
update fines set release = 'format 1';

-- How a decided case's evidence differs from what staff saw.
create table evidence_changes (
    case_id varchar not null,
    case_date date not null,
    check_id varchar not null,
    change varchar not null,
    trade_date date,
    record_kind varchar,
    record_id varchar,
    figure varchar,
    was varchar,
    is_now varchar
);

create table warnings (
    seq integer not null,
    run integer not null,
    file varchar,
    text varchar not null
);

-- A file in doubt is archived and not loaded. `checks` are those that wait for it on its dates.
create table held_files (
    load_id integer not null,
    run integer not null,
    file varchar not null,
    sha256 varchar not null,
    kind varchar not null,
    trade_dates date[] not null,
    checks varchar[] not null,
    sign varchar not null,
    remedy varchar not null,
    ended_by integer
);

alter table loads add column is_held boolean;
update loads set is_held = false;

-- Staff have given up on some rejects of a file.
create table closures (
    seq integer not null,
    run integer not null,
    file varchar not null,
    closed_by varchar not null,
    reason varchar not null
);

-- Why each alert of the kind 'held' opens no case yet: a reject, or with no line a whole file.
create table holds (
    trade_date date not null,
    check_id varchar not null,
    member_id varchar not null,
    load_id integer not null,
    line bigint
);

-- Each dropped Snapshot that was not doomed. A gain is how much cheaper its order became: by the market's move, and
-- in the trade that followed. Either is null where it is not known.
create table drop_moves (
    trade_date date not null,
    record_key bigint not null,
    member_id varchar not null,
    snapshot_id varchar not null,
    order_id varchar not null,
    is_abandoned boolean not null,
    seen_in varchar,
    move_gain_dollars decimal(38, 4),
    trade_gain_dollars decimal(38, 4)
);

-- A member's chances to show a pattern on a date, the times that they did, and the times that they did the opposite.
create table pattern_counts (
    trade_date date not null,
    member_id varchar not null,
    pattern varchar not null,
    trials bigint not null,
    events bigint not null,
    contrary_events bigint not null,
    most_weight bigint not null  -- the most trials that they count for in the floor's rate, by that date's rulebook
);

-- What is taken off those counts while some of the date's data is held or set aside.
create table watch_doubts (
    trade_date date not null,
    member_id varchar not null,
    pattern varchar not null,
    doubted_trials bigint not null,
    doubted_events bigint not null
);

-- The evidence after each of those dates. `own_` and `floor_` counts are of the recent days, the floor's without the
-- member. `stretch_` counts are of the dates since the evidence last stood at nothing.
create table watch_evidence (
    trade_date date not null,
    member_id varchar not null,
    pattern varchar not null,
    has_peers boolean not null,
    own_trials bigint not null,
    own_events bigint not null,
    floor_trials bigint not null,
    floor_events bigint not null,
    usual_rate decimal(9, 6) not null,
    expected_rate decimal(9, 6) not null,
    evidence decimal(18, 3) not null,
    evidence_limit decimal(18, 3) not null,
    stretch_from date,
    stretch_trials bigint not null,
    stretch_events bigint not null,
    stretch_contrary_events bigint not null,
    listed_on date
);

-- Each time that evidence crossed its limit, and the run that first found so.
create table watchlist (
    trade_date date not null,
    member_id varchar not null,
    pattern varchar not null,
    run integer not null
);

-- How far out of line with the floor each case's member is, and in which patterns that was looked for. A case without
-- a row is of unknown strength.
create table strengths (
    case_id varchar not null,
    trade_date date not null,
    strength varchar not null,
    patterns varchar[] not null,
    unknown_because varchar
);

-- Casework. A confirmation may take only some checks, join other cases, or refer the case whatever its rung.

alter table decisions add column checks varchar[];
alter table decisions add column finding varchar;
alter table decisions add column joined_in integer;
alter table decisions add column is_referral boolean;
alter table decisions add column approved_by varchar;

-- Confirmed cases with the same `joined_in` are one occurrence.
alter table cases add column joined_in integer;
alter table cases add column is_referred boolean;

-- Everything else that is done to a case.
create table steps (
    seq integer not null,
    run integer not null,
    recorded_at timestamp not null,
    system_user varchar not null,
    case_id varchar not null,
    action varchar not null,
    done_by varchar not null,
    happened_on date not null,
    text varchar,
    assignee varchar,
    due_on date,
    file varchar,
    sha256 varchar,
    number varchar,
    occurrence integer,
    fine decimal(14, 2),
    details json
);
