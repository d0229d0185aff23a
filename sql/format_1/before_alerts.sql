-- Brings today's results as near to format 1's as data can: it had fewer checks, and its decisions owned nothing.

delete from instances where not list_contains(getvariable('checks_then'), check_id);
delete from coverage where not list_contains(getvariable('checks_then'), check_id);
delete from drop_moves;
delete from pattern_counts;
update days set release = 'format 1';

create temp table set_aside_decisions as select * from decisions;
delete from decisions;
