-- One row for each alert of a decided case, with how it met its rule at the time of the decision.

select
    case_id,
    unnest(from_json(alerts, '[{
        "check_id": "varchar", "window_instances": "bigint", "window_snapshots": "bigint", "window_days": "int",
        "rulebook_version": "varchar", "meets_rule": "boolean"
    }]'), max_depth := 2)
from {{ ref('current_decisions') }}
