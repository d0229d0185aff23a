-- One row for each check, as the opening comments of its file in sql/checks describe it.
-- materialized: table

select * rename (id as check_id)
from (
    select
        unnest(from_json($checks, '[{
            "id": "varchar", "kind": "varchar", "advice": "varchar", "records": ["varchar"],
            "is_repeated": "boolean", "share_of": "varchar", "share_parameter": "varchar",
            "is_once_enough": "boolean", "needs": ["varchar"], "rests_on": ["varchar"]
        }]'), max_depth := 2)
) as described
