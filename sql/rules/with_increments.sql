-- Each option leg among the caller's `legs`, with the `increment` that applies at its price (Rule 1034).
--
-- They need: trade_date, symbol, price and has_several_legs.

-- Worked out for each date and class, and not for every leg.
with class_increments as (
    select
        trade_date,
        root,
        high_price_from,
        increments[if(penny, 'penny', 'standard')][1] as low_increment,
        increments[if(penny, 'penny', 'standard')][2] as high_increment
    from {{ ref('dated_classes') }}
    inner join {{ ref('rulebook') }} using (trade_date)
),

finest as (
    select trade_date, finest_increment_roots, finest_increment::decimal(18, 4) as finest_increment
    from {{ ref('rulebook') }}
),

option_legs as (
    select
        legs.*,
        finest_increment,
        if(has_several_legs, null, root_of(symbol)) as root,
        if(has_several_legs, true, list_contains(finest_increment_roots, root)) as is_finest
    from {{ ref('legs') }}
    inner join finest using (trade_date)
    where not is_stock(symbol)
)

select
    option_legs.*,
    not is_finest and class_increments.root is null as lacks_class,
    case
        when is_finest or lacks_class then finest_increment
        when price < high_price_from then low_increment
        else high_increment
    end as increment
from option_legs
left join class_increments using (trade_date, root)
