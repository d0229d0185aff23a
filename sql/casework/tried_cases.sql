-- The rows of cases as they would be after the decisions in `tried`.

with tried as (
    select
        unnest(from_json($tried, '[{
            "case_id": "varchar", "status": "varchar", "joined_in": "int", "is_referral": "boolean"
        }]'), max_depth := 2)
)

select
    cases.* replace (
        coalesce(tried.status, cases.status) as status,
        if(tried.status is null, cases.joined_in, tried.joined_in) as joined_in,
        if(tried.status is null, cases.is_referred, tried.is_referral) as is_referred
    )
from {{ ref('cases') }}
left join tried using (case_id)
