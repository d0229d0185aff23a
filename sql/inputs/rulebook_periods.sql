-- One row for each date from which the rulebook changes, with every parameter. Seconds are integer nanoseconds:
-- timer_seconds is timer_ns.
-- materialized: table

select unnest(from_json_strict($rulebook, $rulebook_columns), max_depth := 2)
