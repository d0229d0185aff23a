-- One row for each date in scope that has records, and each tape that speaks for it.
-- materialized: table
-- only_if: tapes

with delivered as (
    select * from {{ ref('tapes') }}
    semi join {{ ref('trail_rows') }} using (trade_date)
    where {{ in_scope('trade_date') }}
)

-- A later cut of the same tape, or a later delivery of the same hours under the same name, replaces the earlier.
select trade_date, tape_id, file
from delivered
where not exists (
    select 1 from delivered as later
    where
        later.trade_date = delivered.trade_date
        and later.tape_id > delivered.tape_id
        and (
            later.source = delivered.source
            or (
                later.file = delivered.file
                and later.first_at <= delivered.last_at
                and delivered.first_at <= later.last_at
            )
        )
)
