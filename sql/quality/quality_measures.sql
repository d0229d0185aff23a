-- One row for each thing that a quality check in sql/quality/measures has measured. Each file that this run loaded is
-- looked at as a whole: against itself, the other kinds and the earlier nights.
--
-- A union holds the memory of all its parts until it ends, so the checks that read more than a sample are tables.

select
    null::varchar as quality_check,
    null::integer as load_id,
    null::integer as other_load_id,  -- where two files disagree, and either may be at fault
    null::varchar as subject,
    null::varchar as part,  -- the records that were weighed, if not all
    null::double as figure,
    null::bigint as records,
    null::bigint as suspects,
    null::integer as least_suspects,
    null::double as least_share,
    null::date[] as trade_dates  -- those that the file should have had, if they may not be its own
where false
--% for model in models_in('measures') if 'only_if' not in model.fields or has_rows(model.fields.only_if)
union all by name
select * from {{ ref(model.name) }}
--% endfor
