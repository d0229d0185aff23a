-- One row for each date that was just judged, or of which more or less is now left out of the evidence.

select trade_date from {{ ref('scope') }}
union
select trade_date from {{ changes('watch_doubts') }}
