-- Remembers the reference data, so that stale_dates.sql can see what a run changed in it.

create or replace temp table roles_before as select member_id, role from members;
create or replace temp table classes_before as select root, valid_from, etf, penny from classes;
