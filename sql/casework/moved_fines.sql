-- One row for each confirmed fine whose occurrence or amount differs from the caller's `fines_before`, or that is in
-- only one of the two. Another occurrence may draw the same amount.

with compared as (
    select
        reference,
        occurred_on,
        fines_before.fine as fine_before,
        fines_before.occurrence as occurrence_before,
        fines.fine,
        fines.occurrence
    from {{ ref('fines_before') }}
    full join {{ ref('fines') }} using (reference, status, occurred_on)
    where status = 'confirmed'
)

select
    compared.*,
    referral_body,
    (occurrence is null or occurrence_before is null or fine is distinct from fine_before) as is_repriced
from compared
asof join {{ ref('referral_bodies') }} on compared.occurred_on >= referral_bodies.effective
where is_repriced or occurrence <> occurrence_before
