-- One row: whether the period's look-back, and how many of its cases' own, begin before the earliest record.

select
    lookback_start($last, $years) < $earliest::date as is_period_short,
    count(*) as cases
from {{ ref('period_entries') }}
where status <> 'prior' and counted_after < $earliest::date
