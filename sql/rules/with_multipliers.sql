-- Each row of the caller's `legs`, with the `multiplier` of its class, or else the rulebook's.

select legs.*, coalesce(own.multiplier, rulebook.contract_multiplier) as multiplier
from {{ ref('legs') }}
inner join {{ ref('rulebook') }} using (trade_date)
left join (select * from {{ ref('dated_classes') }} where multiplier is not null) as own
    on legs.trade_date = own.trade_date and root_of(legs.symbol) = own.root
