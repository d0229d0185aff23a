-- Each class as it stood on each date.
create or replace temp table dated_classes as
select scope.trade_date, classes.root, classes.etf, classes.penny, classes.multiplier
from scope
inner join classes on coalesce(scope.trade_date >= classes.valid_from, true)
qualify row_number() over (partition by scope.trade_date, classes.root order by classes.valid_from desc nulls last) = 1;

-- Gives each leg the `multiplier` of its class, or else the rulebook's.
create or replace temp macro with_multipliers(legs) as table
    select legs.*, coalesce(own.multiplier, rulebook.contract_multiplier) as multiplier
    from query_table(legs) as legs
    inner join rulebook using (trade_date)
    left join (select * from dated_classes where multiplier is not null) as own
        on legs.trade_date = own.trade_date and root_of(legs.symbol) = own.root;
