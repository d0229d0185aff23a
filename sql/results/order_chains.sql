-- One row for each date and order id that `replaces` links with another. Ids with one `chain_id` are the same order.
-- replaces: scope

with recursive links as materialized (
    select trade_date, order_id, replaces from {{ ref('replacements') }} where not is_placeholder
),

ids as (
    select * from links
    union all
    select distinct trade_date, replaces as order_id, replaces from links
    anti join links as known on links.trade_date = known.trade_date and links.replaces = known.order_id
),

-- Each round doubles how far back an id looks, so a long chain takes few rounds, and a circle ends too.
walk as (
    select trade_date, order_id, replaces as earlier_id, order_id as least_id, 1::bigint as reach from ids
    union all
    select own.trade_date, own.order_id, earlier.earlier_id, least(own.least_id, earlier.least_id), own.reach * 2
    from walk as own
    inner join walk as earlier on own.trade_date = earlier.trade_date and own.earlier_id = earlier.order_id
    where own.reach < (select count(*) from ids)
),

ends as (
    select * from walk qualify reach = max(reach) over ()
)

-- By now each id looks at the first of its chain, or into a circle, which its least id names.
select own.trade_date, own.order_id, earlier.least_id as chain_id
from ends as own
inner join ends as earlier on own.trade_date = earlier.trade_date and own.earlier_id = earlier.order_id
