-- One row for each stale case that has gained its first alert or lost its last. The journal records the evidence
-- of a lost one.

with alerted as (
    select distinct case_id from {{ ref('alerts') }} semi join {{ ref('stale_cases') }} using (case_id)
),

raised as (
    select case_id from {{ ref('case_events') }}
    semi join {{ ref('stale_cases') }} using (case_id)
    group by case_id
    having arg_max(is_raised, seq)
),

last_seen as (
    select case_id, to_json(flatten(list(evidence::json[] order by check_id))) as evidence
    from {{ ref('replaced_alerts') }}
    anti join alerted using (case_id)
    where case_id is not null
    group by case_id
)

select case_id, true as is_raised, null as evidence from alerted anti join raised using (case_id)
union all
select case_id, false as is_raised, evidence from raised
inner join last_seen using (case_id)
order by case_id
