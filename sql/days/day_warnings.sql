-- One row for each thing about a date that suggests lost records, and proves nothing: it leaves the status alone.
--
-- A kind is compared with the ten dates before, and only where those were busy: a thin floor has no usual day.
-- materialized: table

with compared as (
    select
        *,
        new_york_time(last_at) as last_time,
        replace(kind, 'snapshots', 'Snapshots') as kind_name,
        median(records) over recent as usual_records,
        quantile_disc(records, 0.2) over recent as few_records,
        quantile_disc(last_time, 0.2) over recent as early_time
    from {{ ref('day_kinds') }}
    where has_come and isodow(trade_date) < 6
    window recent as (partition by kind order by trade_date rows between 10 preceding and 1 preceding)
    qualify count(*) over recent >= 3 and usual_records >= 20 and not is_lacking
)

select
    trade_date,
    'far fewer records than on recent dates: ' || string_agg(
        format('{:,} {} where {:,} are usual', records, kind_name, usual_records::bigint), ', ' order by kind
    ) as warning
from compared
where records * 4 <= usual_records and records * 2 <= few_records
group by trade_date
union all
select
    trade_date,
    'its records stop hours earlier than on recent dates: '
    || string_agg(format('{} at {}', kind_name, left(last_time::varchar, 5)), ', ' order by kind) as warning
from compared
where
    date_diff('minute', last_time, least(early_time, time '16:00')) >= 120
    and not list_contains($half_days::date[], trade_date)
group by trade_date
union all
select
    trade_date,
    format('{:,} of its {:,} Snapshots and executions are unmatched', sum(instances)::bigint, snapshots + executions)
        as warning
from {{ ref('control_failures') }}
inner join {{ ref('days') }} using (trade_date)
where check_id = 'audit_trail_gap'
group by trade_date, snapshots, executions
having sum(instances) >= greatest(10, (snapshots + executions) / 4)
--% if has_rows('cut_records')
union all
select
    trade_date,
    coalesce(replace(source_lines, chr(10), ' with '), format('line {} of {}', line, file))
    || ' may be cut off, so its record is not tested' as warning
from {{ ref('cut_records') }}
left join (select record_key, source_lines from {{ ref('record_sources', wanted='cut_records') }}) as sources
    using (record_key)
--% endif
