-- Replaces what is stored of the facts of the dates in scope.

delete from days where in_scope(trade_date);
delete from member_days where in_scope(trade_date);
delete from snapshot_results where in_scope(trade_date);
delete from execution_results where in_scope(trade_date);

-- A date that has lost its last record keeps no tape either.
delete from tape_nbbo where in_scope(trade_date) and trade_date not in (select day_facts.trade_date from day_facts);
delete from tape_cover where in_scope(trade_date) and trade_date not in (select day_facts.trade_date from day_facts);

insert into days by name select *, getvariable('release') as release from day_facts;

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
