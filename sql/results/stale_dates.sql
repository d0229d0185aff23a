-- The dates that must be judged again, given the dates in `changed_dates` and the reference data as it was before.

set variable last_judged = (select max(trade_date) from days);

-- An order reaches into later dates only where one was carried over, or where an unknown one could be.
with by_orders as (
    select days.trade_date from days
    inner join changed_dates as changed on changed.kind = 'orders' and days.trade_date > changed.trade_date
    where
        days.oldest_order_date <= changed.trade_date
        or (days.has_unknown_orders and days.trade_date <= (select max(orders.good_till) from orders))
),

changed_roles as (
    (
        select member_id, role from members
        except
        select * from roles_before
    )
    union
    (
        select * from roles_before
        except
        select member_id, role from members
    )
),

changed_classes as (
    (
        select * exclude (record_key, line, is_first_row) from classes
        except
        select * from classes_before
    )
    union
    (
        select * from classes_before
        except
        select * exclude (record_key, line, is_first_row) from classes
    )
)

select trade_date from changed_dates
union
select trade_date from by_orders
union
select trade_date from member_days semi join changed_roles using (member_id)
union
select legs.trade_date
from (
    select trade_date, symbol from orders
    union all
    select trade_date, symbol from snapshots
    union all
    select trade_date, symbol from executions
) as legs
inner join changed_classes on root_of(legs.symbol) = changed_classes.root
where
    (changed_classes.valid_from is null or legs.trade_date >= changed_classes.valid_from)
    -- A later date is new, and so among the changed ones.
    and legs.trade_date <= getvariable('last_judged')
order by trade_date
