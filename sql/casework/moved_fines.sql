-- The confirmed fines that differ from `fines_before`.

select reference, fines_before.referral_body, fines_before.fine as fine_before, fines.fine, fines.occurrence
from fines_before
left join fines using (reference, status)
where fines.occurrence is null or fines.fine is distinct from fines_before.fine
order by reference
