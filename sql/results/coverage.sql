-- One row for each date and check, with the records that it evaluated and skipped.
-- replaces: scope

with by_reason as (
    select
        trade_date, check_id, skipped_because, sum(records) as records, bool_or(is_tested_in_part) as is_tested_in_part
    from {{ ref('findings') }}
    group by all
),

counts as (
    select
        trade_date,
        check_id,
        sum(records) filter (skipped_because is null) as evaluated,
        sum(records) filter (skipped_because is not null) as skipped,
        bool_or(is_tested_in_part) as is_tested_in_part,
        -- A reason may quote a site's free text, so there is no end to them.
        list(skipped_because || ' (' || records || ')' order by records desc, skipped_because)
        filter (skipped_because is not null)[:20] as reasons
    from by_reason
    group by trade_date, check_id
),

filled as (
    select trade_date, flatten(list(names)) as filled_columns from {{ ref('filled_columns') }} group by trade_date
),

all_checks as (
    select
        trade_date,
        check_id,
        coalesce(counts.evaluated, 0) as evaluated,
        coalesce(counts.skipped, 0) as skipped,
        counts.is_tested_in_part,
        array_to_string(counts.reasons, '; ') as reasons,
        checks_off.check_id is not null as is_off,
        if(needs = [], null, list_has_any(needs, coalesce(filled_columns, []))) as has_its_column,
        checks.records[1] as record_kind,
        of_kind(record_kind, orders, snapshots, executions) = 0 as lacks_kind
    from {{ ref('day_facts') }}
    cross join {{ ref('checks') }}
    left join counts using (trade_date, check_id)
    left join {{ ref('checks_off') }} using (trade_date, check_id)
    left join filled using (trade_date)
)

select
    trade_date,
    check_id,
    evaluated,
    skipped,
    has_its_column,
    case
        when is_off then 'off'
        when evaluated > 0 or is_tested_in_part then if(skipped > 0, 'ran in part', 'ran')
        when skipped > 0 or lacks_kind then 'could not run'
        else 'nothing to test'
    end as status,
    coalesce(
        if(is_off, 'turned off in the rulebook', reasons),
        if(lacks_kind and evaluated = 0, 'the date has no ' || replace(record_kind, 'snapshots', 'Snapshots'), null)
    ) as why
from all_checks
