-- One row for each record in story_records, and each time that a file corrected or voided a record of its order. A
-- voided version has no `key_now`. What a retracted file brought or replaced is left out.
-- only_if: superseded_records

with its_orders as materialized (
    select record_key as flagged_key, trade_date, order_id from {{ ref('story_records') }}
    union
    select story_records.record_key as flagged_key, legs.trade_date, legs.order_id
    from {{ ref('story_records') }}
    inner join {{ ref('story_order_legs') }} as legs
        on story_records.trade_date = legs.worked_on and story_records.order_id = legs.order_id
),

ended as materialized (
    select * from {{ ref('record_versions') }}
    where superseded_by is not null and trade_date in (select its_orders.trade_date from its_orders)
),

versions as materialized (
    select * from {{ ref('record_versions') }} semi join ended using (record_kind, trade_date, record_id)
),

files as (
    select load_id, run, file from {{ ref('loads') }} where retracted_by is null
)

select distinct
    flagged_key,
    ended.record_kind,
    ended.trade_date,
    ended.record_id,
    ended.superseded_by,
    ended.record_key as key_before,
    successors.record_key as key_now,
    later.file as file_now,
    earlier.run = later.run as is_of_one_run
from its_orders
inner join versions using (trade_date, order_id)
inner join ended using (record_kind, trade_date, record_id)
left join versions as successors
    on
        ended.record_kind = successors.record_kind and ended.trade_date = successors.trade_date
        and ended.record_id = successors.record_id and ended.superseded_by = load_of(successors.record_key)
inner join files as earlier on load_of(ended.record_key) = earlier.load_id
inner join files as later on ended.superseded_by = later.load_id
order by ended.trade_date, ended.record_kind, ended.record_id, ended.superseded_by
