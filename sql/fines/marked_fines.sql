-- The rows of fines, with a mark on each confirmed one whose evidence has changed since the decision.
-- materialized: table
-- only_if: fines

select
    fines.* exclude (release),
    referral_body,
    status = 'confirmed'
    and reference in (select cases.case_id from {{ ref('cases') }} where cases.needs_another_look) as needs_another_look
from {{ ref('fines') }}
asof join {{ ref('referral_bodies') }} on fines.occurred_on >= referral_bodies.effective
