-- One row for each case with alerts: how far out of line with the floor its member was, as known on its date.
-- replaces: stale_strengths using (case_id)

with charged as materialized (
    select
        case_id,
        trade_date,
        member_id,
        check_id,
        if(check_id = 'favorable_conditions', evidence ->> '$[*].figures.is_repriced', []) as are_repriced
    from {{ ref('alerts') }}
    semi join {{ ref('stale_strengths') }} using (case_id)
    semi join {{ ref('days') }} using (trade_date)
),

-- The patterns that bear on each alert. Favorable conditions come of retaking, or of being slow.
bearing as (
    select case_id, trade_date, member_id, check_id, pattern
    from charged
    left join {{ ref('watch_patterns') }} using (check_id)
    where check_id <> 'favorable_conditions' or list_contains(are_repriced, 'true')
    union all
    select case_id, trade_date, member_id, check_id, 'slowness' as pattern
    from charged
    where check_id = 'favorable_conditions' and list_contains(are_repriced, 'false')
),

own_evidence as (
    select * from {{ ref('watch_evidence') }} semi join bearing using (member_id, pattern)
),

weighed as (
    select
        charged.case_id,
        charged.check_id,
        list(bearing.pattern) filter (evidence.pattern is not null) as patterns,
        count(bearing.pattern) > 0 as is_a_rate,
        bool_or(has_peers) as has_peers,
        bool_or(has_peers and listed_on is not null and evidence.evidence >= evidence_limit) as is_strong,
        -- A member's date with no row was not counted.
        bool_or(has_peers and evidence.trade_date = charged.trade_date) as is_compared
    from charged
    left join bearing using (case_id, check_id)
    asof left join own_evidence as evidence
        on
            charged.member_id = evidence.member_id
            and bearing.pattern = evidence.pattern
            and charged.trade_date >= evidence.trade_date
    group by charged.case_id, charged.check_id
),

-- A case is ordinary only if every one of its alerts is.
by_case as (
    select
        case_id,
        list_sort(list_distinct(flatten(list(coalesce(patterns, []))))) as patterns,
        case
            when bool_or(is_strong) then null
            when not bool_and(is_a_rate) then 'not a rate'
            when not bool_and(coalesce(has_peers, true)) then 'no peers'
            when not bool_and(coalesce(is_compared, false)) then 'not counted'
        end as unknown_because,
        case when bool_or(is_strong) then 'strong' when unknown_because is null then 'ordinary' else 'unknown' end
            as strength
    from weighed
    group by case_id
)

select case_id, date_of(case_id) as trade_date, strength, patterns, unknown_because from by_case
