-- The files here read the journals of format 1 as that format's own rules did, and so must never follow today's.
-- The variable `shown` names the run in question.

create or replace temp table shown_periods as
select
    unnest(from_json($periods, '[{
        "effective": "date", "version": "varchar", "fines": "map(varchar, decimal(14, 2)[])", "years": "int"
    }]'), max_depth := 2);
