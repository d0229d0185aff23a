-- One row for each row of the audit trail that was corrected, voided or retracted.

select record_key from {{ ref('superseded_orders') }}
union all
select record_key from {{ ref('superseded_snapshots') }}
union all
select record_key from {{ ref('superseded_executions') }}
