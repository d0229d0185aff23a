-- Frees the largest working tables.

drop table order_facts;
drop table snapshot_facts;
drop table execution_facts;
drop table findings;
