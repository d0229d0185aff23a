-- One row for each of these versions of records, with its clock time and its series, for a letter or a notice.

with wanted as (
    select unnest($keys::bigint[]) as record_key
),

versions as (
    select record_key, coalesce(received_at, entered_at) as recorded_at, symbol from {{ ref('orders') }}
    union all
    select record_key, coalesce(received_at, entered_at) as recorded_at, symbol from {{ ref('superseded_orders') }}
    union all
    select record_key, taken_at as recorded_at, symbol from {{ ref('snapshots') }}
    union all
    select record_key, taken_at as recorded_at, symbol from {{ ref('superseded_snapshots') }}
    union all
    select record_key, submitted_at as recorded_at, symbol from {{ ref('executions') }}
    union all
    select record_key, submitted_at as recorded_at, symbol from {{ ref('superseded_executions') }}
)

select record_key, min(recorded_at) as recorded_at, list(distinct symbol order by symbol) as symbols
from versions
semi join wanted using (record_key)
group by record_key
