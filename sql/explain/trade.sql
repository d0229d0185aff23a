with legs as (
    select * from execution_legs where record_key = $key
),

judged_legs as (
    select * from on_judged_market(legs, snapshot_rows)
)

select verdicts.* replace (execution_facts.unverified_because as unverified_because)
from verified(judged_legs) as verdicts
inner join execution_facts using (record_key)
