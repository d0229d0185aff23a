-- One row for each period of the rulebook in the run shown.
--
-- The models in this folder show the run `shown_run`, whose last entry is `shown_seq`. They read the journal as that
-- format's own rules did, and so must never follow today's.
-- materialized: table

select
    unnest(from_json($periods, '[{
        "effective": "date", "version": "varchar", "fines": "map(varchar, decimal(14, 2)[])", "years": "int"
    }]'), max_depth := 2)
