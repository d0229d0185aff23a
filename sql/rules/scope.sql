-- Narrows the stored rows to the trade dates in the table `scope`, and gives each date its rulebook.

-- As constants, the first and last date let DuckDB skip the rest of history unread.
set variable scope_from = (select min(trade_date) from scope);
set variable scope_to = (select max(trade_date) from scope);
set variable scope_has_gaps = (
    select count(*) > 0 from days
    anti join scope using (trade_date)
    where trade_date between getvariable('scope_from') and getvariable('scope_to')
);

create or replace temp macro in_scope(day) as
day between getvariable('scope_from') and getvariable('scope_to')
and (not getvariable('scope_has_gaps') or list_contains(getvariable('scope_dates'), day));

set variable scope_dates = (select list(trade_date) from scope);

create or replace temp table rulebook as
select scope.trade_date, rulebook_periods.* from scope
asof join rulebook_periods on scope.trade_date >= rulebook_periods.effective;

create or replace temp view order_rows as select * from orders where in_scope(trade_date);
create or replace temp view snapshot_rows as select * from snapshots where in_scope(trade_date);
create or replace temp view execution_rows as select * from executions where in_scope(trade_date);
create or replace temp view scoped_tape_nbbo as select * from tape_nbbo where in_scope(trade_date);
create or replace temp view scoped_tape_cover as select * from tape_cover where in_scope(trade_date);
