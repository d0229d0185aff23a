-- One row for each check and record that it flags. A conduct instance carries a digest of its record, so that any
-- correction shows as changed evidence.
-- replaces: scope using (trade_date)

with accused as (
    select record_key
    from {{ ref('findings') }}
    semi join (select check_id from {{ ref('checks') }} where kind = 'conduct') as conduct using (check_id)
),

contents as (
    select record_key, to_json(order_rows) as content from {{ ref('order_rows') }} semi join accused using (record_key)
    union all
    select record_key, to_json(snapshot_rows) as content from {{ ref('snapshot_rows') }}
    semi join accused using (record_key)
    union all
    select record_key, to_json(execution_rows) as content from {{ ref('execution_rows') }}
    semi join accused using (record_key)
),

digests as (
    select record_key, md5(string_agg(content, ' ' order by content)) as record_digest
    from (
        -- The patch drops where a row came from, and its empty columns.
        select
            record_key,
            json_merge_patch(
                '{}', content, '{"record_key": null, "line": null, "is_first_row": null, "source_lines": null}'
            )::varchar as content
        from contents
    ) as bare
    group by record_key
)

select trade_date, check_id, member_id, record_kind, record_id, record_key, figures, record_digest
from {{ ref('findings') }}
left join digests using (record_key)
where record_id is not null
