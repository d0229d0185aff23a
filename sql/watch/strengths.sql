-- One row for each case with alerts: how far out of line with the floor its member was, as known on its date.
-- replaces: stale_strengths using (case_id)

with charged as materialized (
    select distinct case_id, trade_date, member_id, check_id, weighed_as(check_id, figures) as weighed_check
    from (
        select case_id, trade_date, member_id, check_id, unnest(evidence -> '$[*].figures') as figures
        from {{ ref('alerts') }}
        semi join {{ ref('stale_strengths') }} using (case_id)
        semi join {{ ref('days') }} using (trade_date)
    ) as listed
),

weighed as (
    select
        case_id,
        charged.check_id,
        list(pattern) filter (pattern is not null) as patterns,
        charged.check_id in (select watch_patterns.check_id from {{ ref('watch_patterns') }}) as is_a_rate,
        bool_or(has_peers) as has_peers,
        bool_or(is_strong) as is_strong,
        -- A member's date with no row was not counted.
        bool_or(has_peers and weighed_on = charged.trade_date) as is_compared
    from charged
    left join {{ ref('known_evidence', ends='charged') }}
        on
            charged.member_id = known_evidence.member_id
            and charged.trade_date = known_evidence.trade_date
            and charged.weighed_check = known_evidence.check_id
    group by case_id, charged.check_id
)

-- A case is ordinary only if every one of its alerts is.
select
    case_id,
    date_of(case_id) as trade_date,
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
