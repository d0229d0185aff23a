-- One row for each confirmed fine that is another occurrence than in the caller's `fines_before`.

select marked_fines.*, fines_before.occurrence as occurrence_before, fines_before.fine as fine_before
from {{ ref('marked_fines') }}
inner join {{ ref('fines_before') }} using (reference, status)
where status = 'confirmed' and marked_fines.occurrence <> fines_before.occurrence
order by reference
