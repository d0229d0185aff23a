-- One row for each case that was just withdrawn, and each file that was loaded or retracted since `first_seq` and
-- comes closest to it: it changed the case's own records, else the member's in its window, else any of those dates or
-- the reference data.

with lost as (
    select case_id, max(window_days) as window_days from {{ ref('replaced_alerts') }} group by case_id
),

windows as (
    select
        case_id,
        member_of(case_id) as member_id,
        date_of(case_id) as last_date,
        last_date - coalesce(lost.window_days, rulebook_periods.window_days) + 1 as first_date,
        [instance.record_key for instance in instances_in(evidence)] as record_keys
    from {{ ref('new_case_events') }}
    left join lost using (case_id)
    asof join {{ ref('rulebook_periods') }} on date_of(case_id) >= rulebook_periods.effective
    where not is_raised
),

files as (
    select load_id, file, kind, trade_dates, retracted_by, coalesce(retracted_by, load_id) as seq
    from {{ ref('loads') }}
    where seq >= $first_seq and not is_refused and kind not in ('history', 'manifest', 'decisions', 'steps')
),

touched as (
    select
        case_id,
        unnest([load_of(record_key), superseded_by]) as seq,
        if(list_contains(record_keys, record_key), 1, 2) as distance
    from windows
    inner join {{ ref('record_versions') }} using (member_id)
    where trade_date between first_date and last_date and greatest(load_of(record_key), superseded_by) >= $first_seq
),

distances as (
    select case_id, load_id, distance from touched inner join files using (seq)
    union all
    select
        case_id,
        load_id,
        if(trade_dates = [] or (trade_dates[1] <= last_date and trade_dates[-1] >= first_date), 3, 4) as distance
    from windows
    cross join files
)

select distinct case_id, file, retracted_by is not null as is_retracted
from distances
inner join files using (load_id)
qualify distance = min(distance) over (partition by case_id)
order by case_id, file
