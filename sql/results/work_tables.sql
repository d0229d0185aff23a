-- What a command has changed so far, and what stood before it. Each step of judging redoes only what these name.

create or replace temp table changed_dates (kind varchar, trade_date date);

-- A member's instances of a check on a date, or the Snapshots that they are a share of. `is_new_evidence` is false
-- where they are the same as before, and were only judged again or decided.
create or replace temp table changed_instances (
    member_id varchar, check_id varchar, trade_date date, is_new_evidence boolean
);

create or replace temp table changed_cases (case_id varchar);

create or replace temp table unkept (table_name varchar, key varchar);

create or replace temp table roles_before as select member_id, role from members;
create or replace temp table classes_before as select * exclude (record_key, line, is_first_row) from classes;
create or replace temp table ladder_before as select * from ladder_entries;
