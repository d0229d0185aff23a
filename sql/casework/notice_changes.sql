-- One row for each automatic step that is due: a notice is superseded while it is untrue, and reinstated when it is
-- true again.

with covered as (
    select number, seq, since_seq, unnest(case_ids) as case_id from {{ ref('notices') }}
),

terms as (
    select case_id, seq, md5(concat_ws('|', case_id, checks, finding, is_referral is true, evidence)) as terms
    from {{ ref('standing_decisions') }}
    semi join covered using (case_id)
),

stated as (
    select number, list(terms.terms order by covered.case_id) as terms
    from covered
    asof join terms on covered.case_id = terms.case_id and covered.seq > terms.seq
    group by number
),

last_terms as (
    select case_id, arg_max(terms, seq) as terms from terms group by case_id
),

standing as (
    select lead_case_id as case_id, list(terms order by occurrence_cases.case_id) as terms
    from {{ ref('occurrence_cases') }}
    left join last_terms using (case_id)
    group by lead_case_id
),

since as (
    select
        covered.number,
        bool_or(action in ('accept', 'contest', 'no-response', 'outcome', 'waive') or details ->> 'accepts' = 'true')
            as is_answered,
        bool_or(details ->> 'is_overturned' = 'true') as is_overturned
    from covered
    inner join {{ ref('case_history') }}
        on covered.case_id = case_history.case_id and covered.since_seq <= case_history.seq
    group by covered.number
),

replaced as (
    select distinct number from covered qualify seq < max(seq) over (partition by case_id)
),

tested as (
    select
        notices.case_id,
        number,
        if(superseded_on is null, 'supersede', 'reinstate') as action,
        case
            when occurrence_cases.status <> 'confirmed' then 'The case is now ' || occurrence_cases.status || '.'
            when occurrence_cases.lead_case_id <> notices.case_id
                then 'The case is now one occurrence with ' || occurrence_cases.lead_case_id || '.'
            when is_overturned then 'It was overturned.'
            when number in (select replaced.number from replaced) then 'A later notice replaces it.'
            when settlements.lead_case_id is null and coalesce(fines.fine, -1) <> coalesce(notices.fine, -1)
                then 'Its fine has moved.'
            when not coalesce(stated.terms = standing.terms or is_answered, false) then 'The case was decided again.'
            else 'It is true again.'
        end as text
    from {{ ref('notices') }}
    inner join {{ ref('occurrence_cases') }} using (case_id)
    left join standing using (case_id)
    left join stated using (number)
    left join since using (number)
    left join {{ ref('settlements') }} on notices.case_id = settlements.lead_case_id
    left join {{ ref('fines') }} on notices.case_id = fines.reference and fines.status = 'confirmed'
)

select * from tested where (text = 'It is true again.') = (action = 'reinstate') order by case_id, number
