-- Coverage as it is shown. A check that has never had its optional column is "not set up", which is no trouble.
-- One that had it on an earlier date has lost it.

create or replace temp view shown_coverage as
with marked as (
    select
        *,
        -- Format 1 did not note the column, but a check that ran in full had it.
        bool_or(coalesce(has_its_column, status = 'ran'))
            over (partition by check_id order by trade_date)
            as has_had_its_column
    from coverage
)

select
    trade_date,
    check_id,
    evaluated,
    skipped,
    case
        when not has_its_column and not has_had_its_column and evaluated = 0 and status <> 'off' then 'not set up'
        else status
    end as status,
    why,
    coalesce(not has_its_column and has_had_its_column and skipped > 0, false) as has_lost_its_column
from marked;
