-- title: Incomplete order
-- kind: conduct
-- rule: Advice C-2; Rule 1063(e)(i)
-- records: orders
-- rests_on: orders
-- finds: An order that lacks some of the information that Advice C-2 requires.
-- conduct: recorded an order without all the required information
-- finding: Recorded without {{ missing }}.
-- review: Check the order in FBMS itself. If many members lack the same field on one date, suspect the export.

select
    trade_date, member_id, record_key, order_id as record_id,
    concat_ws(
        ', ',
        if(origin is null, 'origin', null),
        if(received_at is null, 'time of receipt', null),
        if(order_kind is null, 'kind of order', null),
        if(price_type is null, 'price type', null),
        if(clearing_number is null, 'clearing number', null),
        if(price is null and price_type is distinct from 'market', 'price', null),
        if(rot_id is null and origin = 'rot', 'ROT identification', null),
        if(lacks_symbol, 'symbol', null),
        if(lacks_side, 'side', null),
        if(lacks_quantity, 'quantity', null),
        if(lacks_open_close, 'open or close', null)
    ) as missing,
    missing <> '' as is_instance
from {{ ref('order_facts') }}
where order_date = trade_date
