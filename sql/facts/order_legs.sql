-- The rows of worked_order_rows, each with its multiplier.

select * from {{ ref('with_multipliers', legs='worked_order_rows') }}
