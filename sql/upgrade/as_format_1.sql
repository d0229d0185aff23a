-- Brings today's results as near to those of format 1 as data can: it had fewer checks, and no watchlist.

delete from instances where not list_contains($checks_then, check_id);
delete from coverage where not list_contains($checks_then, check_id);
delete from drop_moves;
delete from pattern_counts;
update days set release = 'format 1';
