-- What the checks find on the dates in scope: a row for each instance, and counts of all other records.

create or replace temp table checks_off as
select trade_date, check_id from rulebook cross join checks where check_modes[check_id] = 'off';

create or replace temp table findings (
    trade_date date,
    check_id varchar,
    skipped_because varchar,
    member_id varchar,
    record_kind varchar,
    record_id varchar,
    record_key bigint,
    figures json,
    records bigint
);
