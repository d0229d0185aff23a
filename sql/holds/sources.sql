-- hold_sources: what was delivered and is not loaded. A value that could not be read is null, and may be anything.

create or replace temp table hold_sources as
with open_rejects as (
    select rejects.*, loads.kind, loads.run, loads.is_refused, loads.trade_dates
    from rejects
    inner join loads using (load_id)
    where rejects.resolved_by is null and loads.kind in ('orders', 'snapshots', 'executions', 'members')
),

records as (
    select distinct
        load_id,
        line,
        kind,
        record_id,
        member_id,
        order_id,
        unnest(if(trade_date is null and trade_dates <> [], trade_dates, [trade_date])) as trade_date
    from open_rejects
    where not is_refused
),

-- A refused file gives no dates. It is taken to be of those that its run loaded, and that lack its kind.
refused_files as (
    select distinct open_rejects.load_id, open_rejects.kind, days.trade_date
    from open_rejects
    inner join loads using (run)
    inner join days on list_contains(loads.trade_dates, days.trade_date)
    where
        open_rejects.is_refused
        and case open_rejects.kind
            when 'orders' then days.orders when 'snapshots' then days.snapshots when 'executions' then days.executions
        end = 0
)

select * from records
union all by name
select *, true as is_whole_file from refused_files
union all by name
select load_id, unnest(trade_dates) as trade_date, checks, true as is_whole_file from held_files
where ended_by is null;

-- The set of holds may have changed, so each alert that waits is worked out again.
insert into changed_instances by name
select
    member_id,
    check_id,
    trade_date,
    bool_and(hold_sources.load_id is null) as is_new_evidence
from holds
left join (select distinct load_id, line from hold_sources) as hold_sources
    on holds.load_id = hold_sources.load_id and holds.line is not distinct from hold_sources.line
group by member_id, check_id, trade_date;
