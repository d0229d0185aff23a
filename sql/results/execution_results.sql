-- One row for each execution, with its order and its verdict.
-- replaces: scope
-- only_if: execution_rows

select trade_date, record_key, order_key, verdict from {{ ref('execution_facts') }}
