-- One row for each confirmed fine that differs from the caller's `fines_before`.

select reference, referral_body, fines_before.fine as fine_before, fines.fine, fines.occurrence
from {{ ref('fines_before') }}
asof join {{ ref('referral_bodies') }} on fines_before.occurred_on >= referral_bodies.effective
left join {{ ref('fines') }} using (reference, status)
where status = 'confirmed' and (fines.occurrence is null or fines.fine is distinct from fines_before.fine)
order by reference
