-- One row: the first date of the audit trail, and the first of either it or the history.

select first_trade_date as records_from, earliest from {{ ref('reach') }}
