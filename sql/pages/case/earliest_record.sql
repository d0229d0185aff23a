-- One row: the first date of the audit trail or of the history, whichever is earlier.

select earliest from {{ ref('reach') }}
