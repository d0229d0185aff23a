-- Replaces the results of the dates in scope with the facts and the checks' `findings`.

delete from days where in_scope(trade_date);
delete from member_days where in_scope(trade_date);
delete from snapshot_results where in_scope(trade_date);
delete from execution_results where in_scope(trade_date);
delete from instances where in_scope(trade_date);
delete from coverage where in_scope(trade_date);

-- A date that has lost its last record keeps no tape either.
delete from tape_nbbo where in_scope(trade_date) and trade_date not in (select day_facts.trade_date from day_facts);
delete from tape_cover where in_scope(trade_date) and trade_date not in (select day_facts.trade_date from day_facts);

insert into days by name select * from day_facts;

insert into member_days by name
with records as (
    select trade_date, member_id, 'orders' as kind from order_facts where order_date = trade_date
    union all by name
    select trade_date, member_id, 'executions' as kind from execution_facts
    union all by name
    select trade_date, member_id, outcome, is_abandoned, is_slow from snapshot_facts
)

select
    trade_date,
    member_id,
    count(*) filter (kind = 'orders') as orders,
    count(*) filter (kind = 'executions') as executions,
    count(outcome) as snapshots,
    count(*) filter (outcome = 'executed') as executed,
    count(*) filter (outcome = 'rejected') as rejected,
    count(*) filter (outcome = 'cancelled') as cancelled,
    count(*) filter (outcome = 'expired') as expired,
    count(*) filter (is_abandoned) as abandoned,
    count(*) filter (is_slow) as slow
from records
group by trade_date, member_id;

insert into snapshot_results by name
select
    trade_date, record_key, member_id, order_key, legs, elapsed_ns, allowance_ns,
    is_slow, cross_price, doomed_because, is_valid, followed_up_at, is_abandoned, is_repriced, is_rescued_late
from snapshot_facts;

insert into execution_results by name
select trade_date, record_key, order_key, verdict from execution_facts;

-- A conduct instance carries a digest of its record, so that any correction shows as changed evidence.
insert into instances by name
with accused as (
    select record_key
    from findings
    semi join (select check_id from checks where kind = 'conduct') as conduct using (check_id)
),

contents as (
    select record_key, to_json(order_rows) as content from order_rows semi join accused using (record_key)
    union all
    select record_key, to_json(snapshot_rows) as content from snapshot_rows semi join accused using (record_key)
    union all
    select record_key, to_json(execution_rows) as content from execution_rows semi join accused using (record_key)
),

digests as (
    select record_key, md5(string_agg(content, ' ' order by content)) as record_digest
    from (
        -- The patch drops where a row came from, and its empty columns.
        select
            record_key,
            json_merge_patch('{}', content, '{"record_key": null, "line": null, "is_first_row": null}')::varchar
                as content
        from contents
    ) as bare
    group by record_key
)

select trade_date, check_id, member_id, record_kind, record_id, record_key, figures, record_digest
from findings
left join digests using (record_key)
where record_id is not null;

insert into coverage by name
with by_reason as (
    select trade_date, check_id, skipped_because, sum(records) as records from findings group by all
),

counts as (
    select
        trade_date,
        check_id,
        sum(records) filter (skipped_because is null) as evaluated,
        sum(records) filter (skipped_because is not null) as skipped,
        string_agg(skipped_because || ' (' || records || ')', '; ' order by records desc, skipped_because) as reasons
    from by_reason
    group by trade_date, check_id
),

all_checks as (
    select
        trade_date,
        check_id,
        coalesce(counts.evaluated, 0) as evaluated,
        coalesce(counts.skipped, 0) as skipped,
        counts.reasons,
        checks.records[1] as record_kind,
        case record_kind when 'orders' then orders when 'snapshots' then snapshots else executions end = 0 as lacks_kind
    from day_facts
    cross join checks
    left join counts using (trade_date, check_id)
)

select
    trade_date,
    check_id,
    evaluated,
    skipped,
    case
        when evaluated > 0 then if(skipped > 0, 'ran in part', 'ran')
        when skipped > 0 or lacks_kind then 'could not run'
        else 'nothing to test'
    end as status,
    coalesce(
        reasons,
        if(lacks_kind and evaluated = 0, 'the date has no ' || replace(record_kind, 'snapshots', 'Snapshots'), null)
    ) as why
from all_checks;
