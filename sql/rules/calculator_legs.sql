-- One row for each leg given to the calculator, in the shape that verification takes.

select
    0 as record_key,
    $day::date as trade_date,
    $multiplier::int as multiplier,
    null::varchar as order_kind,
    null::varchar as product,
    null::varchar as method,
    unnest(from_json($priced_legs, '[{
        "order_leg": "int", "symbol": "varchar", "side": "varchar", "quantity": "int", "spread": "varchar",
        "price": "decimal(18, 4)", "increment": "decimal(18, 4)",
        "away_bid": "decimal(18, 4)", "away_ask": "decimal(18, 4)",
        "phlx_bid": "decimal(18, 4)", "phlx_ask": "decimal(18, 4)",
        "customer_bid_size": "int", "customer_ask_size": "int"
    }]'), max_depth := 2)
