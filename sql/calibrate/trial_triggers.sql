-- One row for each value of snapshots_per_order to try. Only longer runs can be tried: shorter ones were never
-- instances.
-- materialized: table

select unnest([longest, longest + 1, longest + 2]) as snapshots_per_order
from (select max(snapshots_per_order) as longest from {{ ref('rulebook_periods') }}) as in_force
