-- What several pages share.

-- For fingerprints, which combine rows with xor. DuckDB's hash of a row is nearly linear, so without the second
-- hash a change to two rows would cancel out.
create or replace temp macro digest(parts) as hash(hash(parts)::varchar);

create or replace temp view roster as
select member_id, name, firm, role::varchar as role from members;

-- Assessed and projected money are separate columns, so that no page can add them.
create or replace temp view priced_fines as
select
    *,
    if(status = 'confirmed', occurrence, null) as assessed_occurrence,
    if(status = 'confirmed', fine, null) as assessed_fine,
    if(status = 'open', occurrence, null) as projected_occurrence,
    if(status = 'open', fine, null) as projected_fine
from marked_fines;

create or replace temp table listed_cases as
with named as (
    select case_id, array_to_string(flatten(list(records order by check_id))[:200], ' ') as record_ids
    from alerts
    where case_id is not null
    group by case_id
)

select
    named.record_ids,
    cases.* exclude (release),
    case_stages.* exclude (case_id),
    costs_now.* exclude (case_id),
    coalesce(strengths.strength, 'unknown') as strength,
    list_position(['strong', 'unknown', 'ordinary'], coalesce(strengths.strength, 'unknown')) as strength_rank,
    roster.* exclude (member_id),
    priced_fines.* exclude (member_id, advice, occurred_on, reference, status, needs_another_look)
from cases
inner join case_stages using (case_id)
left join costs_now using (case_id)
left join named using (case_id)
left join (select case_id, strength from strengths) as strengths using (case_id)
left join roster using (member_id)
left join priced_fines on cases.case_id = priced_fines.reference and priced_fines.status <> 'prior';

create or replace temp table member_months as
select
    member_id,
    date_trunc('month', trade_date)::date as first_day,
    sum(member_days.orders)::bigint as orders,
    sum(member_days.executions)::bigint as executions,
    sum(member_days.snapshots)::bigint as snapshots,
    sum(member_days.executed)::bigint as executed,
    sum(member_days.rejected)::bigint as rejected,
    sum(member_days.cancelled)::bigint as cancelled,
    sum(member_days.expired)::bigint as expired,
    sum(member_days.abandoned)::bigint as abandoned,
    sum(member_days.slow)::bigint as slow,
    sum(member_days.executed + member_days.rejected)::bigint as submitted
from member_days
group by member_id, first_day;

create or replace temp view floor_months as
select
    first_day,
    sum(snapshots)::bigint as floor_snapshots,
    sum(submitted)::bigint as floor_submitted,
    sum(abandoned)::bigint as floor_abandoned,
    sum(slow)::bigint as floor_slow
from member_months
group by first_day;

create or replace temp view known_members as
select * from (
    select member_id from members
    union
    select member_id from member_months
    union
    select member_id from cases
    union
    select member_id from history
) as ids
left join roster using (member_id);

-- Every version of every record of the audit trail. `superseded_by` is the journal entry that ended it.
create or replace temp view record_versions as
with versions as (
    select 'orders' as record_kind, order_id as record_id, * from orders
    union all by name
    select 'orders' as record_kind, order_id as record_id, * from superseded_orders
    union all by name
    select 'snapshots' as record_kind, snapshot_id as record_id, * from snapshots
    union all by name
    select 'snapshots' as record_kind, snapshot_id as record_id, * from superseded_snapshots
    union all by name
    select 'executions' as record_kind, execution_id as record_id, * from executions
    union all by name
    select 'executions' as record_kind, execution_id as record_id, * from superseded_executions
)

select record_kind, record_id, trade_date, order_id, member_id, record_key, superseded_by from versions
where is_first_row;

create or replace temp view open_rejects as
select rejects.*, loads.run, loads.file, loads.is_refused, loads.trade_dates
from rejects
inner join loads using (load_id)
where rejects.resolved_by is null;

create or replace temp view dated_loads as
select *, unnest(trade_dates) as trade_date from loads;

-- A reject whose date is unreadable may belong to any date of its file.
create or replace temp view dated_rejects as
select * exclude (trade_date), unnest(if(trade_date is null, trade_dates, [trade_date])) as trade_date
from open_rejects;

-- Changes whenever anything that a page could show of a date's records does.
create or replace temp table day_versions as
select trade_date, digest(row(run, reject_hash, trade_date)) as version, coalesce(rejects, 0) as rejects
from day_stamps
left join (
    select trade_date, bit_xor(digest(row(load_id, line, column_name))) as reject_hash, count(*) as rejects
    from dated_rejects
    group by trade_date
) as rejected using (trade_date);

create or replace temp macro log_choose(n, k) as lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);
