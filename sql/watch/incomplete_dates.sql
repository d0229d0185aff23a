-- One row for each of this release's dates of which some data is, or until now was, quarantined or set aside.
-- materialized: table

select trade_date from {{ ref('hold_sources') }}
union
select trade_date from {{ previous('watch_doubts') }}
except
select trade_date from {{ ref('dates_of_other_releases') }}
