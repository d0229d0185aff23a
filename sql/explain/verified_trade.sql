-- One row: every test that verification made of the execution with this `key`.

with own_legs as (
    select * from {{ ref('execution_legs') }} where record_key = $key
),

judged_legs as (
    select * from {{ ref('on_judged_market', legs='own_legs', captured='snapshot_rows') }}
)

select verdicts.* replace (execution_facts.unverified_because as unverified_because)
from {{ ref('verification', legs='judged_legs') }} as verdicts
inner join {{ ref('execution_facts') }} using (record_key)
