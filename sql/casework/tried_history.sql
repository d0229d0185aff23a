-- The rows of case_history as they would be with the events in `tried_events`, and without those in `undone`.

with tried as (
    select
        unnest(from_json($tried_events, '[{
            "case_id": "varchar", "action": "varchar", "happened_on": "date", "amount": "decimal(14, 2)",
            "details": "json"
        }]'), max_depth := 2),
        2_147_483_647 as seq
)

select * from {{ ref('case_history') }}
where not list_contains($undone::int[], seq)
union all by name
select * from tried
